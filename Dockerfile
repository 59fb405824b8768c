FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 \
    PIP_NO_CACHE_DIR=1 \
    LOTLINE_DATA_DIR=/data \
    NUMBA_CACHE_DIR=/data/kernels

COPY requirements.txt /source/
RUN pip install -r /source/requirements.txt

COPY pyproject.toml README.md /source/
COPY lotline /source/lotline
COPY apps /source/apps
COPY planning_site /source/planning_site
COPY templates /source/templates
COPY static /source/static
COPY docs /source/docs
RUN pip install --no-deps /source \
    && rm -r /source \
    && useradd --uid 1000 --create-home lotline \
    && install -d -o lotline -g lotline /data

USER lotline
WORKDIR /data
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["lotline"]
CMD ["serve", "--host", "0.0.0.0"]
