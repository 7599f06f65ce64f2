"""What each `$` directive stands for in the newer syntax, and for how long it is in force."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

from rulels.dialects.rsyslog.model.statements import Statement

# The directives in force, by key. One that may be repeated, such as a permitted peer, has all its statements.
type InForce = Mapping[str, tuple[Statement, ...]]


class Equivalent(NamedTuple):
    """The parameter that does what a directive does.

    `kind` is the object that takes it: `action`, `input`, `module`, `global` or `main_queue`. An empty `module` of an
    action means any.
    """

    kind: str
    module: str
    parameter: str


_QUEUE = """
    checkpointinterval dequeuebatchsize dequeueslowdown dequeuetimebegin dequeuetimeend discardmark discardseverity
    filename highwatermark lowwatermark maxdiskspace maxfilesize saveonshutdown size syncqueuefiles
    timeoutactioncompletion timeoutenqueue timeoutshutdown type workerthreadminimummessages workerthreads
"""
_QUEUE_RENAMED = "workertimeoutthreadshutdown=timeoutworkerthreadshutdown"
_KEEP_ALIVE = (
    "keepalive keepalive_intvl=keepalive.interval keepalive_probes=keepalive.probes keepalive_time=keepalive.time"
)
# Each row: the object, its module, how the directives' names start, how the parameters' names start, and the rest of
# each name: one word if directive and parameter share it, else `directive=parameter`.
_ROWS = (
    ("action", "", "actionqueue", "queue.", f"{_QUEUE} {_QUEUE_RENAMED}"),
    ("main_queue", "", "mainmsgqueue", "queue.", f"{_QUEUE} {_QUEUE_RENAMED}"),
    ("action", "", "action", "action.", "execonlyeverynthtime execonlyeverynthtimetimeout execonlyonceeveryinterval"),
    ("action", "", "action", "action.", "execonlywhenpreviousissuspended resumeinterval resumeretrycount"),
    ("action", "", "action", "action.", "writeallmarkmessages"),
    ("action", "", "", "action.", "repeatedmsgcontainsoriginalmsg"),
    ("action", "", "action", "", "name"),
    ("action", "omfile", "", "", "createdirs dircreatemode dirgroup dirgroupnum dirowner dirownernum"),
    ("action", "omfile", "", "", "filecreatemode filegroup filegroupnum fileowner fileownernum"),
    ("action", "omfile", "", "", "dynafilecachesize failonchownfailure"),
    ("action", "omfile", "omfile", "", "asyncwriting flushinterval flushontxend iobuffersize ziplevel"),
    ("action", "omfile", "actionfile", "", "defaulttemplate=template enablesync=sync"),
    ("action", "omfwd", "actionforward", "", "defaulttemplate=template"),
    ("action", "omfwd", "actionsend", "", "streamdriver streamdrivermode streamdriverauthmode streamdriverremotesni"),
    ("action", "omfwd", "actionsend", "", "streamdriverpermittedpeer=streamdriverpermittedpeers"),
    ("action", "omfwd", "actionsend", "", "tcprebindinterval=rebindinterval udprebindinterval=rebindinterval"),
    ("action", "omfwd", "actionsend", "", "resendlastmsgonreconnect"),
    ("action", "omfwd", "actionsendtcp", "", _KEEP_ALIVE),
    ("action", "omgssapi", "actiongssforward", "", "defaulttemplate=template"),
    ("action", "omhdfs", "omhdfs", "", "defaulttemplate=template"),
    ("action", "ommail", "actionmail", "", "from=mailfrom to=mailto smtpport=port smtpserver=server"),
    ("action", "ommail", "actionmail", "", "enablebody=body.enable subject=subject.template"),
    ("action", "ommysql", "", "", "actionommysqlserverport=serverport ommysqlconfigfile=mysqlconfig.file"),
    ("action", "ommysql", "", "", "ommysqlconfigsection=mysqlconfig.section"),
    ("action", "omprog", "actionomprog", "", "binary"),
    ("action", "omruleset", "actionomruleset", "", "rulesetname"),
    ("action", "omudpspoof", "actionomudpspoof", "", "defaulttemplate=template sourcenametemplate=sourcetemplate"),
    ("action", "omudpspoof", "actionomudpspoof", "", "targethost=target targetport=port"),
    ("action", "omudpspoof", "actionomudpspoof", "", "sourceportstart=sourceport.start sourceportend=sourceport.end"),
    ("action", "omuxsock", "omuxsock", "", "defaulttemplate=template socket=socketname"),
    ("action", "mmnormalize", "mmnormalize", "", "rule rulebase userawmsg"),
    ("input", "imfile", "inputfile", "", "name=file tag facility severity statefile readmode bindruleset=ruleset"),
    ("input", "imfile", "inputfile", "", "maxlinesatonce persiststateinterval trimlineoverbytes"),
    ("module", "imfile", "inputfile", "", "pollinterval=pollinginterval"),
    ("input", "imudp", "", "", "udpserverrun=port udpserveraddress=address inputudpserverbindruleset=ruleset"),
    ("module", "imudp", "imudp", "", "schedulingpolicy schedulingpriority"),
    ("module", "imudp", "udpserver", "", "timerequery"),
    ("input", "imtcp", "inputtcpserver", "", "run=port inputname=name bindruleset=ruleset supportoctetcountedframing"),
    ("input", "imtcp", "inputtcpserver", "", "listenportfile=listenportfilename"),
    ("module", "imtcp", "inputtcp", "", "flowcontrol maxlisteners maxsessions"),
    ("module", "imtcp", "inputtcpserver", "", f"addtlframedelimiter disablelfdelimiter preservecase {_KEEP_ALIVE}"),
    ("module", "imtcp", "inputtcpserver", "", "notifyonconnectionclose streamdriverpermittedpeer=permittedpeer"),
    ("module", "imtcp", "inputtcpserverstreamdriver", "streamdriver.", "mode authmode"),
    ("module", "imtcp", "inputtcpservercompression", "compression.", "driver mode"),
    ("input", "imptcp", "inputptcpserver", "", "run=port inputname=name bindruleset=ruleset listenip=address"),
    ("input", "imptcp", "inputptcpserver", "", f"addtlframedelimiter notifyonconnectionclose {_KEEP_ALIVE}"),
    ("input", "imptcp", "inputptcpserver", "", "supportoctetcountedframing"),
    ("module", "imptcp", "inputptcpserver", "", "helperthreads=threads"),
    ("input", "imrelp", "inputrelpserver", "", "run=port bindruleset=ruleset"),
    ("input", "imgssapi", "inputgssserver", "", "run=port"),
    ("input", "imuxsock", "", "", "addunixlistensocket=socket"),
    ("input", "imuxsock", "inputunixlistensocket", "", "annotate createpath flowcontrol hostname usepidfromsystem"),
    ("input", "imuxsock", "inputunixlistensocket", "", "usesystimestamp ignoremsgtimestamp=ignoretimestamp"),
    ("input", "imuxsock", "imuxsockratelimit", "ratelimit.", "burst interval severity"),
    ("module", "imuxsock", "systemlogratelimit", "syssock.ratelimit.", "burst interval severity"),
    ("module", "imuxsock", "systemlogsocket", "syssock.", "annotate flowcontrol name"),
    ("module", "imuxsock", "systemlogsocket", "syssock.", "ignoremsgtimestamp=ignoretimestamp"),
    ("module", "imuxsock", "systemlog", "syssock.", "parsetrusted usepidfromsystem usesystimestamp"),
    ("module", "imjournal", "imjournal", "", "defaultfacility defaultseverity ignorepreviousmessages statefile"),
    ("module", "imjournal", "imjournal", "", "persiststateinterval usepidfromsystem"),
    ("module", "imjournal", "imjournalratelimit", "ratelimit.", "burst interval"),
    ("module", "imklog", "klog", "", "consoleloglevel internalmsgfacility keepkerneltimestamp parsekerneltimestamp"),
    ("module", "imklog", "klog", "", "permitnonkernelfacility path=logpath"),
    ("module", "immark", "", "", "markmessageperiod=interval"),
    ("module", "impstats", "pstat", "", "facility interval severity sinterval=interval"),
    ("global", "", "", "", "abortonuncleanconfig dropmsgswithmaliciousdnsptrrecords localhostname maxmessagesize"),
    ("global", "", "", "", "preservefqdn umask workdirectory netstreamdrivercaextrafiles defaultopensslengine"),
    ("global", "", "", "", "defaultnetstreamdriver defaultnetstreamdrivercafile defaultnetstreamdrivercertfile"),
    ("global", "", "", "", "defaultnetstreamdrivercrlfile defaultnetstreamdriverkeyfile"),
    ("global", "", "", "parser.", "controlcharacterescapeprefix droptrailingcronreception droptrailinglfonreception"),
    ("global", "", "", "parser.", "escape8bitcharactersonreceive escapecontrolcharactersonreceive"),
    ("global", "", "", "parser.", "escapecontrolcharactertab spacelfonreceive"),
    ("global", "", "privdropto", "privdrop.", "user=user.name userid=user.id group=group.name groupid=group.id"),
)

# The directives that start an input, with its module.
STARTS_INPUT = {
    "udpserverrun": "imudp",
    "inputtcpserverrun": "imtcp",
    "inputptcpserverrun": "imptcp",
    "inputrelpserverrun": "imrelp",
    "inputgssserverrun": "imgssapi",
    "imdiagserverrun": "imdiag",
    "inputrunfilemonitor": "imfile",
    "addunixlistensocket": "imuxsock",
}
_REPEATABLE = ("actionsendstreamdriverpermittedpeer", "inputtcpserverstreamdriverpermittedpeer", "actionmailto")
# Any action puts these back to their defaults, even an `action()`, to which they do not apply.
_ENDS_AT_ANY_ACTION = ("actionqueue", "actionresumeretrycount")
_ENDS_AT_OLD_ACTION = ("actionname", "actionexeconlyeverynthtime", "actionwriteallmarkmessages")
# By the module of the old-style action, or of the input, that uses them up.
_ENDS_AT_MODULE = {
    "mmnormalize": ("mmnormalize",),
    "ommail": ("actionmailto",),
    "omruleset": ("actionomrulesetrulesetname",),
    "imfile": tuple(
        "inputfile" + name
        for name in ("name", "tag", "facility", "severity", "statefile", "readmode", "maxlines", "persist", "trim")
    ),
    "imuxsock": ("inputunixlistensockethostname",),
}
_ENDS_AT_TCP_FORWARD = ("actionsendstreamdriverpermittedpeer",)
# `$ResetConfigVariables` leaves these as they are.
_OUTLIVE_RESET = (
    "modload",
    "defaultruleset",
    "ruleset",
    "workdirectory",
    "maxmessagesize",
    "actionqueue",
    "actionresume",
    "actionname",
    "actionexeconlyeverynthtime",
    "imjournal",
)


@cache
def equivalents() -> Mapping[str, Equivalent]:
    """By the directive's key. `$OmitLocalLogging` is not here: it means the opposite of `SysSock.Use`."""
    return dict(_read_rows())


def _read_rows() -> Iterator[tuple[str, Equivalent]]:
    for kind, module, directive_prefix, parameter_prefix, names in _ROWS:
        for name in names.split():
            directive, _, parameter = name.partition("=")
            yield directive_prefix + directive, Equivalent(kind, module, parameter_prefix + (parameter or directive))


@cache
def directive_for(kind: str, module: str, parameter: str) -> str | None:
    """The key of the directive that stands for a parameter."""
    wanted = (Equivalent(kind, module, parameter), Equivalent(kind, "", parameter))
    return next((key for key, equivalent in equivalents().items() if equivalent in wanted), None)


def is_for_one_action(key: str) -> bool:
    """Whether the next action uses the directive up."""
    return key.startswith(_ENDS_AT_ANY_ACTION + _ENDS_AT_OLD_ACTION)


class DirectiveState:
    """Follows the directives as a configuration loads. `in_force` is replaced, never changed, so it can be kept."""

    def __init__(self) -> None:
        self.in_force: InForce = {}
        self._ends_at_action = False

    def give(self, key: str, statement: Statement) -> None:
        if key == "resetconfigvariables":
            self.in_force = {key: given for key, given in self.in_force.items() if key.startswith(_OUTLIVE_RESET)}
            return
        earlier = self.in_force.get(key, ()) if key in _REPEATABLE else ()
        self.in_force = {**self.in_force, key: (*earlier, statement)}
        self._ends_at_action = True

    def after_object_action(self) -> None:
        if self._ends_at_action:
            self._end(_ENDS_AT_ANY_ACTION)

    def after_old_action(self, module: str, form: str) -> None:
        if form == "discard":
            self._end(_ENDS_AT_OLD_ACTION)
        elif self._ends_at_action:
            by_module = _ENDS_AT_TCP_FORWARD if form == "tcp" else _ENDS_AT_MODULE.get(module, ())
            self._end(_ENDS_AT_ANY_ACTION + _ENDS_AT_OLD_ACTION + by_module)

    def after_input(self, starter: str) -> None:
        self._end((starter, *_ENDS_AT_MODULE.get(STARTS_INPUT[starter], ())))

    def _end(self, prefixes: tuple[str, ...]) -> None:
        kept = {key: given for key, given in self.in_force.items() if not key.startswith(prefixes)}
        if len(kept) < len(self.in_force):
            self.in_force = kept
        self._ends_at_action = any(key.startswith(_MAY_END_AT_ACTION) for key in kept)


_MAY_END_AT_ACTION = (
    *_ENDS_AT_ANY_ACTION,
    *_ENDS_AT_OLD_ACTION,
    *_ENDS_AT_TCP_FORWARD,
    *(prefix for module, prefixes in _ENDS_AT_MODULE.items() if not module.startswith("im") for prefix in prefixes),
)
