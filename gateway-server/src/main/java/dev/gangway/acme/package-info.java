/**
 * Orders, stores and renews TLS certificates by ACME (RFC 8555), for configured names and on demand
 * for hosted sites. Choosing the certificate for a connection belongs in {@code tls}.
 */
@NullMarked
package dev.gangway.acme;

import org.jspecify.annotations.NullMarked;
