"""Moto's S3 server on loopback, which notes every request. Its keys are dummies."""

import json
import logging
import threading
import uuid
from urllib.parse import unquote

KEY, SECRET = "dummy-key", "dummy-secret"


class S3:
    def __enter__(self):
        import boto3
        from moto.moto_server.werkzeug_app import create_backend_app
        from werkzeug.serving import make_server

        app, self.requests = create_backend_app("s3"), []

        def noting(request, respond):
            signed = request.get("HTTP_AUTHORIZATION", "")
            self.requests.append((request["REQUEST_METHOD"], unquote(request["PATH_INFO"]), signed))
            return app(request, respond)

        logging.getLogger("werkzeug").setLevel(logging.WARNING)
        self._server = make_server("127.0.0.1", 0, noting, threaded=True)
        self.endpoint = f"http://127.0.0.1:{self._server.port}"
        threading.Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()
        self.client = boto3.client(
            "s3",
            "us-east-1",
            endpoint_url=self.endpoint,
            aws_access_key_id=KEY,
            aws_secret_access_key=SECRET,
        )
        return self

    def __exit__(self, *_):
        self._server.shutdown()

    @property
    def environment(self):
        """With these, no client looks for another server or for the machine's own login."""
        return {
            "AWS_ACCESS_KEY_ID": KEY,
            "AWS_SECRET_ACCESS_KEY": SECRET,
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_ENDPOINT_URL": self.endpoint,
            "AWS_ENDPOINT_URL_S3": self.endpoint,
            "AWS_EC2_METADATA_DISABLED": "true",
        }

    def connection(self, key):
        """As the variable AIRFLOW_CONN_... holds it."""
        extra = {"endpoint_url": self.endpoint, "region_name": "us-east-1"}
        return json.dumps({"conn_type": "aws", "login": key, "password": SECRET, "extra": extra})

    def new_bucket(self, folder=None):
        """With a copy of any files in `folder`."""
        name = f"test-{uuid.uuid4().hex}"
        self.client.create_bucket(Bucket=name)
        for file in filter(lambda path: path.is_file(), folder.rglob("*") if folder else []):
            key = file.relative_to(folder).as_posix()
            self.client.put_object(Bucket=name, Key=key, Body=file.read_bytes())
        self.requests.clear()
        return name

    def objects(self, bucket):
        listed = self.client.list_objects_v2(Bucket=bucket).get("Contents", [])
        return {
            each["Key"]: self.client.get_object(Bucket=bucket, Key=each["Key"])["Body"].read()
            for each in listed
        }
