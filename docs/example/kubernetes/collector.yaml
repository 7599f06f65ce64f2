apiVersion: v1
kind: ConfigMap
metadata:
  name: log-collector
data:
  rsyslog.conf: |
    module(load="imudp")
    input(type="imudp" port="5514")

    template(name="per_host" type="string" string="/logs/%hostname:::secpath-replace%.log")
    *.warning action(type="omfile" dynaFile="per_host")
