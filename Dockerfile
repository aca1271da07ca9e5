FROM python:3.11-slim-bookworm AS build

ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source
COPY requirements.txt .
RUN python -m venv /opt/quayplan && /opt/quayplan/bin/pip install --requirement requirements.txt
COPY . .
RUN /opt/quayplan/bin/pip install --no-deps .


FROM python:3.11-slim-bookworm

RUN useradd --uid 10001 --create-home quayplan \
    && install --directory --owner quayplan /var/lib/quayplan /var/cache/quayplan
COPY --from=build /opt/quayplan /opt/quayplan
ENV PATH=/opt/quayplan/bin:$PATH \
    QUAYPLAN_DATA_DIR=/var/lib/quayplan \
    QUAYPLAN_CACHE_DIR=/var/cache/quayplan
USER 10001
WORKDIR /home/quayplan
RUN quayplan worker --compile-only

VOLUME /var/lib/quayplan
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/healthz'); assert c.getresponse().status == 200"]
CMD ["quayplan", "serve", "--host", "0.0.0.0"]
