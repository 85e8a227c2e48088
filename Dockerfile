FROM python:3.11-slim-bookworm AS build
WORKDIR /source
RUN python -m venv /opt/weber
COPY . .
RUN /opt/weber/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --no-create-home weber \
    && install --directory --owner weber /var/cache/weber /var/lib/weber
COPY --from=build /opt/weber /opt/weber
ENV PATH="/opt/weber/bin:$PATH" \
    WEBER_CACHE_DIR=/var/cache/weber \
    WEBER_DATA_DIR=/var/lib/weber
USER 10001
# Spares a first start the compilation, if it runs on the kind of processor that built the image.
RUN python -c "from weber.warm_up import warm_up; warm_up()"
EXPOSE 8000
CMD ["weber", "serve", "--host", "0.0.0.0"]
