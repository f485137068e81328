package dev.gangway.p2p.transport.tcp;

import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.Pool;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.WireAddresses;
import dev.gangway.p2p.mux.YamuxSession;
import dev.gangway.p2p.security.Noise;
import dev.gangway.p2p.security.Tls;
import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.resolver.NoopAddressResolverGroup;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;

/** Dials and accepts libp2p connections over TCP. */
public final class TcpTransport implements Closeable {
  /** The security protocols, the faster first. */
  public static final List<String> SECURITIES = List.of(Tls.PROTOCOL, Noise.PROTOCOL);

  private static final WriteBufferWaterMark WRITE_AHEAD =
      new WriteBufferWaterMark(128 << 10, 256 << 10);

  /** How connections are made. A proxy is an {@code http://} or {@code socks5://} URL. */
  public record Options(
      List<String> securities,
      Duration dialTimeout,
      Duration handshakeTimeout,
      Optional<URI> proxy) {}

  /** Hears how a handshake ends, on Netty's thread. A failure may be reported more than once. */
  public interface HandshakeListener {
    /** Returns the session, made by {@code sessions}, or throws to refuse the peer. */
    YamuxSession secured(
        PeerId peer, String security, Function<YamuxSession.Listener, YamuxSession> sessions)
        throws IOException;

    void failed(Throwable cause);
  }

  private final Identity identity;
  private final Options options;
  private final Tls tls;
  private final Pool memory = MemoryShare.PEER_STREAMS.pool();
  private final EventLoopGroup loops =
      new MultiThreadIoEventLoopGroup(
          Runtime.getRuntime().availableProcessors(),
          DaemonThreads.named("gangway-p2p-io"),
          NioIoHandler.newFactory());

  public TcpTransport(Identity identity, Options options) throws IOException {
    this.identity = identity;
    this.options = options;
    try {
      this.tls = new Tls(identity);
    } catch (GeneralSecurityException e) {
      throw new IOException("no certificate for libp2p could be made", e);
    }
  }

  /**
   * Starts to dial, and returns a task that cancels it. Only a proxy can be given an unresolved
   * address.
   */
  public Runnable dial(InetSocketAddress address, PeerId peer, HandshakeListener handshake) {
    ChannelFuture dialling =
        new Bootstrap()
            .group(loops)
            .channel(NioSocketChannel.class)
            .resolver(NoopAddressResolverGroup.INSTANCE)
            .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, (int) options.dialTimeout().toMillis())
            .option(ChannelOption.WRITE_BUFFER_WATER_MARK, WRITE_AHEAD)
            .handler(
                initializer(
                    channel -> {
                      options
                          .proxy()
                          .ifPresent(
                              proxy -> channel.pipeline().addLast(ProxyHandlers.through(proxy)));
                      channel
                          .pipeline()
                          .addLast(
                              new ConnectionUpgrader(this, channel, Optional.of(peer), handshake));
                    }))
            .connect(address);
    var unused =
        dialling.addListener(
            result -> Optional.ofNullable(result.cause()).ifPresent(handshake::failed));
    return () -> close(dialling.channel());
  }

  /**
   * Listens, and returns the address with the port that was taken. {@code gater} refuses a socket
   * by returning nothing.
   */
  public InetSocketAddress listen(
      InetSocketAddress address, Function<InetSocketAddress, Optional<HandshakeListener>> gater)
      throws IOException {
    ChannelFuture bound =
        new ServerBootstrap()
            .group(loops)
            .channel(NioServerSocketChannel.class)
            .childOption(ChannelOption.WRITE_BUFFER_WATER_MARK, WRITE_AHEAD)
            .childHandler(
                initializer(
                    channel ->
                        gater
                            .apply((InetSocketAddress) channel.remoteAddress())
                            .ifPresentOrElse(
                                handshake ->
                                    channel
                                        .pipeline()
                                        .addLast(
                                            new ConnectionUpgrader(
                                                this, channel, Optional.empty(), handshake)),
                                () -> close(channel))))
            .bind(address)
            .awaitUninterruptibly();
    if (!bound.isSuccess()) {
      throw new IOException(
          "cannot listen on " + WireAddresses.of(address) + ": " + bound.cause().getMessage(),
          bound.cause());
    }
    return new InetSocketAddress(
        address.getAddress(), ((InetSocketAddress) bound.channel().localAddress()).getPort());
  }

  public Identity identity() {
    return identity;
  }

  @Override
  public void close() {
    var unused = loops.shutdownGracefully(0, 1, TimeUnit.SECONDS).awaitUninterruptibly();
  }

  List<String> securities() {
    return options.securities();
  }

  Duration handshakeTimeout() {
    return options.handshakeTimeout();
  }

  Tls tls() {
    return tls;
  }

  Pool memory() {
    return memory;
  }

  private static void close(Channel channel) {
    var unused = channel.close();
  }

  private static ChannelHandler initializer(Consumer<Channel> steps) {
    return new ChannelInitializer<Channel>() {
      @Override
      protected void initChannel(Channel channel) {
        steps.accept(channel);
      }
    };
  }
}
