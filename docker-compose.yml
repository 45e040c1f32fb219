# Airflow with Celery workers, PostgreSQL and Redis. See docs/deployment.md.
name: alloc

x-airflow: &airflow
  build: &build
    context: .
    args:
      PACKAGES: ${ALLOC_PACKAGES:-}
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Compose passes on only what is named here. The settings below win over the file's.
  env_file:
    - {path: "${ALLOC_ENV_FILE:-.env}", required: false}
  environment:
    ALLOC_CAMPAIGNS: /campaigns
    ALLOC_DATABASE_URL: postgresql://alloc@postgres:5432/alloc
    ALLOC_EXPORTS: ${ALLOC_EXPORTS:-/exports}
    ALLOC_HOME: /home/alloc/state
    AIRFLOW_HOME: /home/alloc/airflow
    GX_ANALYTICS_ENABLED: "false"
    PGPASSFILE: /secrets/pgpass
    AIRFLOW__API__BASE_URL: http://127.0.0.1:${ALLOC_PORT:-8080}
    AIRFLOW__API__SECRET_KEY_CMD: cat /secrets/api
    AIRFLOW__API_AUTH__JWT_SECRET_CMD: cat /secrets/jwt
    AIRFLOW__CELERY__BROKER_URL_CMD: sh -c 'printf redis://:%s@redis:6379/0 $$(cat /secrets/redis)'
    # Imported once by each worker, and not again by each of its tasks.
    AIRFLOW__CELERY__EXTRA_CELERY_CONFIG: '{"imports": ["alloc_lib.steps.runs"]}'
    AIRFLOW__CELERY__WORKER_CONCURRENCY: "2"
    # Longer than any task may run, or Redis would hand it out a second time.
    AIRFLOW__CELERY_BROKER_TRANSPORT_OPTIONS__VISIBILITY_TIMEOUT: "21600"
    AIRFLOW__CORE__DAGBAG_IMPORT_ERROR_TRACEBACKS: "false"
    AIRFLOW__CORE__DAGS_FOLDER: /opt/alloc/dags
    AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://api-server:8080/execution/
    AIRFLOW__CORE__EXECUTOR: CeleryExecutor
    AIRFLOW__CORE__FERNET_KEY_CMD: cat /secrets/fernet
    AIRFLOW__CORE__LOAD_EXAMPLES: "false"
    AIRFLOW__CORE__PLUGINS_FOLDER: /opt/alloc/plugins
    AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE: /secrets/login.json
    AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_USERS: admin:admin
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgresql+psycopg://alloc@postgres:5432/airflow
    AIRFLOW__LOGGING__BASE_LOG_FOLDER: /logs
    # A task beats every 5 s. After this long a silence its worker counts as lost.
    AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT: "30"
    # The server builds its task API on the first call, which can outlast the usual 5 s.
    AIRFLOW__WORKERS__EXECUTION_API_TIMEOUT: "60"
  volumes:
    # In the short form, a bare name such as `campaigns` would stand for a volume.
    - &campaigns
      type: bind
      source: ${ALLOC_CAMPAIGNS:-./alloc_lib/demo}
      target: /campaigns
      read_only: true
      bind: {create_host_path: false}
    - &secrets secrets:/secrets:ro
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

x-health: &health
  interval: 30s
  timeout: 30s
  retries: 5
  start_period: 2m

services:
  secrets:
    build: *build
    command: [python, /opt/alloc/deploy/make_secrets.py, /secrets]
    network_mode: none
    volumes: ["secrets:/secrets"]

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_DB: alloc
      POSTGRES_USER: alloc
      POSTGRES_PASSWORD_FILE: /secrets/postgres
    volumes:
      - postgres:/var/lib/postgresql/data
      - ./deploy/airflow-database.sql:/docker-entrypoint-initdb.d/airflow.sql:ro
      - *secrets
    healthcheck:
      <<: *health
      # Over TCP, which stays closed until the databases are made.
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, alloc]
      interval: 5s
    depends_on:
      secrets: {condition: service_completed_successfully}

  # It keeps nothing: Airflow queues a lost task again.
  redis:
    image: redis:7.2
    user: "50000"
    restart: unless-stopped
    command: [redis-server, /secrets/redis.conf, --bind, 0.0.0.0, --port, "6379", --save, ""]
    volumes: [*secrets]
    healthcheck:
      <<: *health
      test: REDISCLI_AUTH=$$(cat /secrets/redis) redis-cli -p 6379 ping | grep -q PONG
      interval: 5s
    depends_on:
      secrets: {condition: service_completed_successfully}

  migrate:
    <<: *airflow
    command: [airflow, db, migrate]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  api-server:
    <<: *airflow
    command: [airflow, api-server, --host, 0.0.0.0, --port, "8080"]
    ports: ["127.0.0.1:${ALLOC_PORT:-8080}:8080"]
    # Airflow opens the login file for writing, even to read it.
    volumes: [*campaigns, "secrets:/secrets", "logs:/logs"]
    healthcheck:
      <<: *health
      test:
        - CMD
        - python
        - -c
        - import urllib.request as web; web.urlopen("http://127.0.0.1:8080/api/v2/monitor/health")
      interval: 10s

  scheduler:
    <<: *airflow
    command: [airflow, scheduler, --skip-serve-logs]
    healthcheck:
      <<: *health
      test: [CMD, airflow, jobs, check, --job-type, SchedulerJob, --local]

  dag-processor:
    <<: *airflow
    command: [airflow, dag-processor]
    healthcheck:
      <<: *health
      test: [CMD, airflow, jobs, check, --job-type, DagProcessorJob, --local]

  worker:
    <<: *airflow
    # Logs go to a volume that the server reads, so they outlive the worker that wrote them.
    command: [airflow, celery, worker, --skip-serve-logs]
    volumes: [*campaigns, *secrets, "exports:/exports", "logs:/logs"]
    deploy: {replicas: 2}
    stop_grace_period: 5m
    healthcheck:
      <<: *health
      test: >-
        celery --app airflow.providers.celery.executors.celery_executor.app
        inspect ping --timeout 15 --destination celery@$$HOSTNAME
    depends_on:
      api-server: {condition: service_healthy}

volumes:
  exports:
  logs:
  postgres:
  secrets:
