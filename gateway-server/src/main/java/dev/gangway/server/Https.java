package dev.gangway.server;

import java.net.InetSocketAddress;
import java.util.Optional;
import java.util.function.Function;
import org.eclipse.jetty.util.ssl.SslContextFactory;

/**
 * How the gateway speaks TLS.
 *
 * @param address an HTTPS address beside the plain one. If it is absent, the gateway's only address
 *     speaks TLS.
 * @param waiting how many handshakes may wait for their certificate
 * @param challenges gives the answer to an ACME challenge, by its token
 */
public record Https(
    SslContextFactory.Server context,
    Optional<InetSocketAddress> address,
    int waiting,
    Function<String, Optional<String>> challenges) {}
