"""Networks against the standard library's `ipaddress`, and times against `datetime`."""

from datetime import time
from ipaddress import IPv4Address, IPv4Network

from hypothesis import given
from hypothesis import strategies as st

from rulels.core.text import Source
from rulels.dialects.drweb.data.values import BadValueError, read_network
from rulels.dialects.drweb.model.lists import ListFile
from tests.dialects.drweb.documents import drweb, holds, rule

addresses = st.integers(0, 2**32 - 1).map(IPv4Address)
networks = st.builds("{}/{}".format, addresses, st.integers(0, 32))
times = st.builds(time, st.integers(0, 23), st.integers(0, 59))


def near(network):
    edges = [int(network[0]) - 1, int(network[0]), int(network[-1]), int(network[-1]) + 1]
    return st.sampled_from([IPv4Address(edge % 2**32) for edge in edges]) | addresses


@given(addresses, st.integers(0, 32), st.booleans(), st.data())
def test_membership(base, bits, dotted, data):
    network = IPv4Network((base, bits), strict=False)
    client = data.draw(near(network))
    condition = f'request_ip <<= "{base}/{network.netmask if dotted else bits}"'
    assert holds(condition, request_ip=str(client)) == (client in network)


@given(st.lists(networks, min_size=1, max_size=6), st.data())
def test_a_list_finds_the_first_network_that_holds_the_address(written, data):
    client = data.draw(near(IPv4Network(written[-1], strict=False)))
    found = ListFile(Source("nets", "\n".join(written))).find_address(int(client))
    expected = next((each for each in written if client in IPv4Network(each, strict=False)), None)
    assert (found and found.text) == expected


@given(st.lists(st.integers(0, 270), min_size=3, max_size=5), st.sampled_from(["", "/", "/0", "/32", "/33", "/-1"]))
def test_the_same_texts_are_networks(parts, mask):
    text = ".".join(map(str, parts)) + mask
    try:
        expected = str(IPv4Network(text, strict=False))
    except ValueError:
        expected = None
    try:
        assert str(read_network(text)) == expected
    except BadValueError:
        assert expected is None


@given(addresses, st.integers(0, 32), st.integers(0, 32), st.integers(0, 31))
def test_two_networks_never_hold_together_exactly_when_they_do_not_overlap(base, bits, other_bits, flipped):
    one = IPv4Network((base, bits), strict=False)
    other = IPv4Network((int(base) ^ 1 << flipped, other_bits), strict=False)
    codes = drweb.codes(rule(f'request_ip <<= "{one}" && request_ip <<= "{other}"'))
    assert codes == ([] if one.overlaps(other) else ["never-true"])


@given(times, times)
def test_times_compare_as_times(now, limit):
    condition = f'system_time <= "{limit.hour}:{limit.minute:02}"'
    assert holds(condition, system_time=f"{now:%H:%M}") == (now <= limit)
