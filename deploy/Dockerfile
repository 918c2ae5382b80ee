# From the top of the checkout: docker build -f deploy/Dockerfile -t fairlot .
FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/var/cache/fairlot \
    FAIRLOT_DATA_DIR=/data \
    FAIRLOT_HOST=0.0.0.0

RUN --mount=type=bind,target=/source \
    pip install --no-cache-dir -c /source/deploy/constraints.txt /source \
    && useradd --uid 10001 --create-home fairlot \
    && install -d -o fairlot -g fairlot -m 700 /data /var/cache/fairlot

USER 10001
WORKDIR /home/fairlot

# Kernels are compiled for the builder's processor. On another model, a worker compiles them again as it starts.
RUN python -c "from fairlot.warmup import warm_up; warm_up()"

VOLUME /data
EXPOSE 8000
ENTRYPOINT ["fairlot"]
CMD ["serve"]
