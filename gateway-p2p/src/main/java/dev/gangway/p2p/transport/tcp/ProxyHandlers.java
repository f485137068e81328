package dev.gangway.p2p.transport.tcp;

import dev.gangway.internal.text.Urls;
import io.netty.channel.ChannelHandler;
import io.netty.handler.proxy.HttpProxyHandler;
import io.netty.handler.proxy.Socks5ProxyHandler;
import java.net.InetSocketAddress;
import java.net.URI;

/** Has Netty's connections go through an HTTP or SOCKS5 proxy. */
public final class ProxyHandlers {
  private ProxyHandlers() {}

  /** Returns the handler that goes first in a pipeline. */
  public static ChannelHandler through(URI proxy) {
    InetSocketAddress address = new InetSocketAddress(proxy.getHost(), proxy.getPort());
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
