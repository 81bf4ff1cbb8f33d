"""Certificates for a TLS server on loopback, made by the openssl program."""

from .programs import run


def _issue(folder, name, subject, *options):
    run(
        *["openssl", "req", "-x509", "-days", "2", "-nodes"],
        *["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"],
        *["-subj", f"/CN={subject}", "-keyout", folder / f"{name}.key", "-out", folder / f"{name}.crt"],
        *options,
    )


def make_certificates(folder):
    """`root` signs `server`, for 127.0.0.1 only, and `client`, for the role certified. `wrong` signs nothing."""
    _issue(folder, "root", "The right authority")
    _issue(folder, "wrong", "Another authority")
    signed = [
        "-CA",
        folder / "root.crt",
        "-CAkey",
        folder / "root.key",
        "-addext",
        "basicConstraints=CA:false",
    ]
    _issue(folder, "server", "127.0.0.1", *signed, "-addext", "subjectAltName=IP:127.0.0.1")
    _issue(folder, "client", "certified", *signed)
    (folder / "both.crt").write_text((folder / "wrong.crt").read_text() + (folder / "root.crt").read_text())
