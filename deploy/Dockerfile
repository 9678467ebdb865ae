# One image for the Prefect server and the worker. Build it from the repository's root:
#   docker build -f deploy/Dockerfile -t beban .
FROM python:3.11-slim

COPY . /tmp/beban
RUN pip install --no-cache-dir -c /tmp/beban/constraints.txt "/tmp/beban[dask]" && rm -r /tmp/beban
COPY deploy/prefect.yaml /etc/beban/prefect.yaml

RUN useradd --create-home --uid 1000 beban && install -d -o beban /data
USER beban
WORKDIR /data
ENV BEBAN_FOLDER=/data \
    DO_NOT_TRACK=1 \
    PREFECT_SERVER_ANALYTICS_ENABLED=false \
    PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT=false \
    PREFECT_UI_STATIC_DIRECTORY=/home/beban/ui

CMD ["beban", "run"]
