package dev.gangway.server;

import java.net.InetSocketAddress;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import org.eclipse.jetty.util.ssl.SslContextFactory;

/**
 * How the gateway speaks TLS.
 *
 * @param address one beside the plain one. With none, the gateway's own address speaks TLS
 * @param waiting how many handshakes may wait for their certificate
 * @param redirected tells the hosts whose plain requests are sent to {@code address}, if any are
 * @param challenges gives the answer to an ACME challenge, by its token
 */
public record Https(
    SslContextFactory.Server context,
    Optional<InetSocketAddress> address,
    int waiting,
    Optional<Predicate<String>> redirected,
    Function<String, Optional<String>> challenges) {}
