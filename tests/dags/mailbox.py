"""A mail server on loopback that keeps what it is sent."""

import json
import threading
from email import message_from_bytes, policy
from socketserver import StreamRequestHandler, ThreadingTCPServer

SMTP_NOTIFIER = "airflow.providers.smtp.notifications.smtp.SmtpNotifier"


def mail_alert(to="ops@example.org", **more):
    arguments = {
        "to": to,
        "from_email": "alloc@example.org",
        "subject": "{{ alert.subject }}",
        "html_content": "{{ alert.html }}",
    }
    return {"notifier": SMTP_NOTIFIER, "arguments": arguments, **more}


class _Session(StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            verb = line[:4].upper()
            if verb == b"QUIT":
                self.wfile.write(b"221 bye\r\n")
                return
            if verb == b"RCPT" and any(name.encode() in line for name in self.server.refused):
                self.wfile.write(b"550 no such user\r\n")
                continue
            if verb == b"DATA":
                self.wfile.write(b"354 go on\r\n")
                content = b"".join(iter(self.rfile.readline, b".\r\n"))
                self.server.mails.append(message_from_bytes(content, policy=policy.default))
            self.wfile.write(b"250 ok\r\n")


class Mailbox(ThreadingTCPServer):
    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Session)
        self.mails, self.refused = [], set()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    @property
    def connection(self):
        """The value for AIRFLOW_CONN_SMTP_DEFAULT."""
        host, port = self.server_address
        extra = {"disable_ssl": True, "disable_tls": True, "retry_limit": 1}
        return json.dumps({"conn_type": "smtp", "host": host, "port": port, "extra": extra})

    def subjects(self):
        return [mail["Subject"] for mail in self.mails]

    def bodies(self):
        return [mail.get_body().get_content() for mail in self.mails]
