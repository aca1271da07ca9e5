"""The certificate authorities that outgoing HTTPS trusts."""

import os
import ssl

import certifi


def trusting_context() -> ssl.SSLContext:
    """Trusts the system's store, with SSL_CERT_FILE and SSL_CERT_DIR as OpenSSL reads them, and the public roots."""
    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())  # a slim system has no roots, and SSL_CERT_FILE replaces them
    return context


def certificate_file_fault() -> str | None:
    """OpenSSL passes over an SSL_CERT_FILE that it cannot use, and says nothing."""
    if not (path := os.environ.get("SSL_CERT_FILE")):
        return None
    try:
        ssl.create_default_context(cafile=path)
    except ssl.SSLError:
        return f"SSL_CERT_FILE, {path}, holds no certificate in PEM form."
    except OSError as error:
        return f"SSL_CERT_FILE, {path}, cannot be read: {error.strerror}."
    return None


def certificate_refusal(error: BaseException | None) -> str | None:
    """Why the other side's certificate was refused, if that is what lies under `error`."""
    while error is not None:
        if isinstance(error, ssl.SSLCertVerificationError):
            advice = "A private CA belongs in the system's store, or in SSL_CERT_FILE."
            return f"its certificate was refused: {error.verify_message.rstrip('.')}. {advice}"
        error = error.__cause__ or error.__context__
    return None
