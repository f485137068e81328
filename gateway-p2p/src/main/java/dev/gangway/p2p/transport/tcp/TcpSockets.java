package dev.gangway.p2p.transport.tcp;

import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.p2p.transport.Channels;
import dev.gangway.p2p.transport.HandshakeListener;
import dev.gangway.p2p.transport.Transport;
import dev.gangway.p2p.transport.Upgrader;
import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelOption;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.resolver.NoopAddressResolverGroup;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.Optional;
import java.util.function.Consumer;

/** Opens TCP sockets, through the proxy if there is one. */
public record TcpSockets(EventLoopGroup loops, Upgrader upgrader, Optional<ProxyHandlers> proxy) {
  private static final WriteBufferWaterMark WRITE_AHEAD =
      new WriteBufferWaterMark(32 << 10, 96 << 10);

  /**
   * As {@link Transport#dial}. {@code layers} adds the handlers that lie between the socket and the
   * upgrade.
   */
  public Runnable dial(
      InetSocketAddress socket,
      Consumer<ChannelPipeline> layers,
      PeerId peer,
      HandshakeListener handshake) {
    return upgrader.dial(
        (upgrade, failed) -> {
          ChannelFuture dialling =
              new Bootstrap()
                  .group(loops)
                  .channel(NioSocketChannel.class)
                  .resolver(NoopAddressResolverGroup.INSTANCE)
                  .option(
                      ChannelOption.CONNECT_TIMEOUT_MILLIS,
                      (int) upgrader.options().dialTimeout().toMillis())
                  .option(ChannelOption.WRITE_BUFFER_WATER_MARK, WRITE_AHEAD)
                  .handler(
                      Channels.initializer(
                          channel -> {
                            proxy.ifPresent(
                                through -> channel.pipeline().addLast(through.newHandler()));
                            layers.accept(channel.pipeline());
                            channel.pipeline().addLast(upgrade);
                          }))
                  .connect(socket);
          var unused =
              dialling.addListener(result -> Optional.ofNullable(result.cause()).ifPresent(failed));
          return () -> Channels.cancel(dialling.channel(), upgrade);
        },
        peer,
        handshake);
  }

  /** As {@link Transport#listen}. */
  public int listen(TransportAddress address, Consumer<ChannelPipeline> layers, Transport.Gate gate)
      throws IOException {
    ChannelFuture bound =
        new ServerBootstrap()
            .group(loops)
            .channel(NioServerSocketChannel.class)
            .childOption(ChannelOption.WRITE_BUFFER_WATER_MARK, WRITE_AHEAD)
            .childHandler(
                Channels.initializer(
                    channel ->
                        gate.admit(
                                (InetSocketAddress) channel.remoteAddress(),
                                () -> Channels.close(channel))
                            .ifPresentOrElse(
                                handshake -> {
                                  layers.accept(channel.pipeline());
                                  channel
                                      .pipeline()
                                      .addLast(upgrader.handler(Optional.empty(), handshake));
                                },
                                () -> Channels.close(channel))))
            .bind(address.socket());
    int port = Channels.portOf(bound, address);
    // When file descriptors run out, Netty retries the accept every second, and without this
    // handler would log a stack trace each time.
    bound.channel().pipeline().addLast(Channels.reportingFailures());
    return port;
  }
}
