package dev.gangway.names.internal;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.names.DnsTransport;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.xbill.DNS.DohResolver;
import org.xbill.DNS.Message;
import org.xbill.DNS.Resolver;
import org.xbill.DNS.SimpleResolver;

/** Reaches DNS servers with dnsjava's own clients. */
public final class DirectDns implements DnsTransport {
  private final Cache<URI, Resolver> resolvers =
      Caffeine.newBuilder()
          .maximumSize(100)
          .expireAfterWrite(Duration.ofMinutes(5))
          .executor(Runnable::run)
          .build();

  @Override
  public CompletableFuture<byte[]> exchange(URI server, byte[] query, Duration timeout)
      throws IOException {
    Resolver resolver = resolvers.getIfPresent(server);
    if (resolver == null) {
      resolver = connect(server);
      resolver.setTimeout(timeout);
      resolvers.put(server, resolver);
    }
    return resolver.sendAsync(new Message(query)).thenApply(Message::toWire).toCompletableFuture();
  }

  private static Resolver connect(URI server) throws UnknownHostException {
    if (server.getScheme().equals("dns")) {
      return new SimpleResolver(
          new InetSocketAddress(InetAddress.getByName(server.getHost()), server.getPort()));
    }
    DohResolver overHttps = new DohResolver(server.toString());
    overHttps.setUsePost(true);
    return overHttps;
  }
}
