package dev.gangway.p2p.transport.tcp;

import dev.gangway.internal.text.Urls;
import dev.gangway.internal.thread.DaemonThreads;
import io.netty.channel.ChannelHandler;
import io.netty.handler.proxy.HttpProxyHandler;
import io.netty.handler.proxy.Socks5ProxyHandler;
import java.net.InetSocketAddress;
import java.net.URI;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;

/** Has Netty's connections go through an HTTP or SOCKS5 proxy. */
public final class ProxyHandlers {
  private static final long LOOK_UP_EVERY_NANOS = Duration.ofSeconds(30).toNanos();

  private final URI proxy;
  private final AtomicLong lookedUpAt = new AtomicLong(System.nanoTime());
  private volatile InetSocketAddress address;

  /** Resolves the proxy's host name, and so may block. */
  public ProxyHandlers(URI proxy) {
    this.proxy = proxy;
    this.address = lookUp();
  }

  private InetSocketAddress lookUp() {
    return new InetSocketAddress(proxy.getHost(), proxy.getPort());
  }

  /**
   * Returns the handler that goes first in a pipeline. This does not block: if the proxy's address
   * is stale, it is resolved again in the background, for later connections.
   */
  public ChannelHandler newHandler() {
    long last = lookedUpAt.get();
    if (System.nanoTime() - last > LOOK_UP_EVERY_NANOS
        && lookedUpAt.compareAndSet(last, System.nanoTime())) {
      DaemonThreads.named("gangway-proxy-dns").newThread(() -> address = lookUp()).start();
    }
    boolean http = proxy.getScheme().equals("http");
    return Urls.credentials(proxy)
        .<ChannelHandler>map(
            login ->
                http
                    ? new HttpProxyHandler(address, login.user(), login.password())
                    : new Socks5ProxyHandler(address, login.user(), login.password()))
        .orElseGet(() -> http ? new HttpProxyHandler(address) : new Socks5ProxyHandler(address));
  }
}
