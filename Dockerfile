# The full image has the C compiler. Only the finished environment leaves this stage.
FROM python:3.11-bookworm AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /src
COPY constraints.txt ./
# hadolint ignore=DL3013
RUN pip install --constraint constraints.txt setuptools Cython
COPY . .
RUN pip wheel --no-deps --no-build-isolation --wheel-dir dist . \
    && python -m venv /opt/tuplewise \
    && /opt/tuplewise/bin/pip install --constraint constraints.txt dist/*.whl

FROM python:3.11-slim-bookworm
# The embedded store runs on Debian's build of Redis, and workers compile models with MiniZinc.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends minizinc redis-server \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --no-create-home tuplewise \
    && install -d -o tuplewise -m 700 /data
COPY --from=build /opt/tuplewise /opt/tuplewise
ENV PATH=/opt/tuplewise/bin:$PATH TUPLEWISE_DATA_DIR=/data
USER 10001
WORKDIR /data
EXPOSE 8000
CMD ["tuplewise", "serve", "--host", "0.0.0.0"]
