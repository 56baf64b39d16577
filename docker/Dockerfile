# Build from the project's root:  docker build -f docker/Dockerfile -t pdgpu .
# With --target runtime it has no compiler, tests or peers.
# CUDA 12, because CUDA 13 has dropped the V100.
# NVIDIA's own images refuse GeForce cards on older drivers; the CUDA wheels need only Ubuntu.
ARG BASE=ubuntu:24.04

FROM ${BASE} AS build
# Ubuntu's archive keeps only the newest version of a package, so a pin would soon fail.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends g++ python3-dev python3-venv \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /src
COPY pyproject.toml setup.py MANIFEST.in README.md ./
COPY pdgpu pdgpu
RUN python3 -m venv /opt/build \
    && /opt/build/bin/pip install --no-cache-dir "build==1.*" \
    && /opt/build/bin/python -m build --outdir /wheels
# The CUDA wheels bring NVRTC, and the headers that CuPy needs.
RUN python3 -m venv /opt/venv \
    && /opt/venv/bin/pip install --no-cache-dir "$(echo /wheels/*.whl)[cuda12]" \
    "cupy-cuda12x==14.3.*" "cuda-toolkit[nvrtc,cudart]==12.9.*"

FROM build AS build-with-tests
RUN /opt/venv/bin/pip install --no-cache-dir "$(echo /wheels/*.whl)[test]"

FROM ${BASE} AS system
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends python3 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 10001 pdgpu \
    && install --directory --mode 1777 /.cupy /.cache /.config
# Caches hold code, so they stay in the user's home: Apptainer shares /tmp among a node's users.
# A user whom the image does not know has / for a home, which is one container's alone.
ENV PATH=/opt/venv/bin:$PATH \
    NVIDIA_VISIBLE_DEVICES=all \
    NVIDIA_DRIVER_CAPABILITIES=compute,utility
CMD ["pdgpu", "doctor"]

FROM system AS runtime
COPY --from=build /opt/venv /opt/venv
USER 10001

FROM system
# The tests compile their thread emulator.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends g++ \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build-with-tests /opt/venv /opt/venv
WORKDIR /opt/pdgpu
COPY pyproject.toml README.md CHANGELOG.md CONTRIBUTING.md ./
COPY tests tests
COPY bench bench
COPY docs docs
COPY docker docker
COPY examples examples
ENV PYTEST_ADDOPTS="-o cache_dir=~/.cache/pdgpu-tests --benchmark-storage=/tmp/benchmarks"
USER 10001
