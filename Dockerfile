FROM python:3.11.13-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY app app
COPY core core
RUN python -m venv /opt/isocline \
    && /opt/isocline/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11.13-slim-bookworm
COPY --from=build /opt/isocline /opt/isocline
RUN useradd --uid 10001 --no-create-home isocline \
    && install --directory --owner=10001 /data
# Matplotlib's font list is all that is written outside /data. /dev/shm stays writable when the
# root file system is not.
ENV PATH=/opt/isocline/bin:$PATH \
    ISOCLINE_HOST=0.0.0.0 \
    ISOCLINE_PORT=8000 \
    ISOCLINE_DATA_DIR=/data \
    MPLCONFIGDIR=/dev/shm/matplotlib
USER 10001
VOLUME /data
EXPOSE 8000
HEALTHCHECK --start-period=60s --interval=15s --timeout=5s \
    CMD ["python", "-c", "import http.client as h, os; c = h.HTTPConnection('127.0.0.1', os.environ['ISOCLINE_PORT']); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
CMD ["isocline", "serve"]
