package dev.gangway.server;

import java.net.InetSocketAddress;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import org.eclipse.jetty.util.ssl.SslContextFactory;

/**
 * How the gateway speaks TLS.
 *
 * @param address an HTTPS address beside the plain one. If it is absent, the gateway's only address
 *     speaks TLS.
 * @param waiting how many handshakes may wait for their certificate
 * @param redirected says for which hosts a plain request is redirected to {@code address}. It is
 *     absent if redirects are off.
 * @param challenges gives the answer to an ACME challenge, by its token
 */
public record Https(
    SslContextFactory.Server context,
    Optional<InetSocketAddress> address,
    int waiting,
    Optional<Predicate<String>> redirected,
    Function<String, Optional<String>> challenges) {}
