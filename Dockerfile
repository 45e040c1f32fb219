FROM python:3.11-slim-bookworm

# More to install, such as s3fs for an export location or a provider for alerts.
ARG PACKAGES=""

WORKDIR /opt/alloc
# Bytecode is compiled now, because the user below may not write it.
ENV UV_COMPILE_BYTECODE=1 UV_NO_CACHE=1 UV_SYSTEM_PYTHON=1

COPY pyproject.toml requirements.txt ./
RUN pip install --no-cache-dir --constraint requirements.txt uv \
 && uv pip install --constraint requirements.txt \
        --requirement pyproject.toml --extra celery --extra postgres $PACKAGES

COPY README.md LICENSE ./
COPY alloc_lib alloc_lib
COPY dags dags
COPY plugins plugins
COPY deploy deploy
RUN uv pip install --no-deps . && chmod -R a+rX .

# A new volume takes its owner and mode from the folder that it covers.
RUN useradd --uid 50000 --create-home alloc \
 && install -d -o alloc -g alloc /exports /logs \
 && install -d -o alloc -g alloc -m 700 /secrets
USER 50000
WORKDIR /home/alloc
CMD ["alloc", "--help"]
