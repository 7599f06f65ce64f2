logging_server: logs.example.com
logging_protocol: tcp
logging_ignored_programs: [systemd-resolved, snapd]
