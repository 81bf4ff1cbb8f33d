FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN make package

FROM debian:bookworm-slim
ENV LANG=C.UTF-8 PGDATA=/var/lib/postgresql/data
COPY --from=build /source/target/deb/ /source/scripts/install.sh /source/scripts/container.sh /opt/bigi/
RUN mkdir /etc/postgresql-common && echo 'create_main_cluster = false' > /etc/postgresql-common/createcluster.conf
RUN /opt/bigi/install.sh /opt/bigi/*.deb && apt-get clean && rm -r /var/lib/apt/lists/*
USER postgres
VOLUME /var/lib/postgresql
EXPOSE 5432
STOPSIGNAL SIGINT
HEALTHCHECK CMD ["pg_isready", "--username=bigi"]
ENTRYPOINT ["/opt/bigi/container.sh"]
CMD ["-c", "listen_addresses=*"]
