package dev.gangway.p2p.transport.quic;

import static java.util.Objects.requireNonNull;

import dev.gangway.internal.budget.Pool;
import dev.gangway.internal.thread.Clock;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.p2p.mux.Muxer;
import dev.gangway.p2p.security.Tls;
import dev.gangway.p2p.transport.Channels;
import dev.gangway.p2p.transport.HandshakeListener;
import dev.gangway.p2p.transport.Transport;
import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFactory;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.FixedRecvByteBufAllocator;
import io.netty.channel.socket.DatagramPacket;
import io.netty.channel.socket.SocketProtocolFamily;
import io.netty.channel.socket.nio.NioDatagramChannel;
import io.netty.handler.codec.quic.Quic;
import io.netty.handler.codec.quic.QuicChannel;
import io.netty.handler.codec.quic.QuicClientCodecBuilder;
import io.netty.handler.codec.quic.QuicCodecBuilder;
import io.netty.handler.codec.quic.QuicServerCodecBuilder;
import io.netty.handler.codec.quic.QuicSslContext;
import io.netty.handler.codec.quic.QuicSslContextBuilder;
import io.netty.handler.ssl.ClientAuth;
import java.io.IOException;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Dials and accepts QUIC connections. It dials from a socket that it listens on where it can, so
 * that a NAT gives outbound and inbound connections the same public address.
 */
public final class QuicTransport implements Transport {
  /**
   * The shortest idle timeout that go-libp2p accepts. After a crash of ours, a peer goes on
   * answering on the old connection until this time is over, since nothing can tell it that the
   * connection is gone.
   */
  private static final int IDLE_SECONDS = 5;

  private static final int SOCKET_BUFFER = 4 << 20;

  private static final int PUNCHES = 30;
  private static final Duration PUNCH_EVERY = Duration.ofMillis(100);

  private final EventLoopGroup loops;
  private final Duration handshakeTimeout;
  private final QuicSslContext client;
  private final QuicSslContext server;
  private final Pool windows =
      new Pool("memory for QUIC's windows", Runtime.getRuntime().maxMemory() / 2);
  private final ConnectionIds ids = new ConnectionIds();
  private final List<ChannelFuture> listening = new CopyOnWriteArrayList<>();
  private @Nullable ChannelFuture forDialling;

  /** Throws {@link UnsatisfiedLinkError} if the native library does not load. */
  public QuicTransport(EventLoopGroup loops, Tls tls, Duration handshakeTimeout) {
    Quic.ensureAvailability();
    this.loops = loops;
    this.handshakeTimeout = handshakeTimeout;
    this.client =
        build(
            QuicSslContextBuilder.forClient()
                .keyManager(tls.key(), null, tls.certificate())
                .endpointIdentificationAlgorithm(null));
    this.server =
        build(
            QuicSslContextBuilder.forServer(tls.key(), null, tls.certificate())
                .clientAuth(ClientAuth.REQUIRE));
  }

  @Override
  public Runnable dial(
      TransportAddress address,
      InetSocketAddress socket,
      PeerId peer,
      HandshakeListener handshake) {
    QuicHandshake attempt =
        new QuicHandshake(Optional.of(peer), handshake, handshakeTimeout, windows);
    ChannelFuture bound = socketFor(socket);
    var unused =
        bound.addListener(
            ready -> {
              if (!ready.isSuccess()) {
                handshake.failed(ready.cause());
                return;
              }
              var unusedResult =
                  QuicChannel.newBootstrap(bound.channel())
                      .handler(attempt)
                      .streamHandler(QuicMuxer.inboundStreams())
                      .localConnectionAddress(ids.forDialling())
                      .remoteAddress(socket)
                      .connect()
                      .addListener(
                          result ->
                              Optional.ofNullable(result.cause()).ifPresent(handshake::failed));
            });
    return attempt::cancel;
  }

  @Override
  public int listen(TransportAddress address, Gate gate) throws IOException {
    ChannelHandler codec =
        configure(new QuicServerCodecBuilder())
            .sslContext(server)
            .tokenHandler(new RetryTokens(Clock.SYSTEM))
            .streamHandler(QuicMuxer.inboundStreams())
            .handler(
                Channels.initializer(
                    channel ->
                        gate.admit(
                                (InetSocketAddress)
                                    requireNonNull(((QuicChannel) channel).remoteSocketAddress()),
                                () -> Channels.close(channel))
                            .ifPresentOrElse(
                                handshake ->
                                    channel
                                        .pipeline()
                                        .addLast(
                                            new QuicHandshake(
                                                Optional.empty(),
                                                handshake,
                                                handshakeTimeout,
                                                windows)),
                                () -> Channels.close(channel))))
            .build();
    ChannelFuture bound = bind(address.socket(), ids.dispatcher(codec), codec);
    int port = Channels.portOf(bound, address);
    listening.add(bound);
    return port;
  }

  /**
   * Sends a few random packets from the listening socket, so that our NAT lets a peer's handshake
   * in.
   */
  public void punch(InetSocketAddress peer, BooleanSupplier connected) {
    Channel socket = socketFor(peer).channel();
    for (int i = 0; i < PUNCHES; i++) {
      var unused =
          socket
              .eventLoop()
              .schedule(
                  () -> {
                    if (!connected.getAsBoolean()) {
                      byte[] noise = new byte[64];
                      ThreadLocalRandom.current().nextBytes(noise);
                      var unusedWrite =
                          socket.writeAndFlush(
                              new DatagramPacket(Unpooled.wrappedBuffer(noise), peer));
                    }
                  },
                  i * PUNCH_EVERY.toMillis(),
                  TimeUnit.MILLISECONDS);
    }
  }

  private synchronized ChannelFuture socketFor(InetSocketAddress remote) {
    for (ChannelFuture bound : listening) {
      InetAddress local = ((InetSocketAddress) bound.channel().localAddress()).getAddress();
      if (local.getClass() == remote.getAddress().getClass()
          && (local.isAnyLocalAddress()
              || local.isLoopbackAddress() == remote.getAddress().isLoopbackAddress())) {
        return bound;
      }
    }
    if (forDialling == null || forDialling.cause() != null) {
      forDialling = bind(new InetSocketAddress(0));
    }
    return forDialling;
  }

  /**
   * Opens a UDP socket. An IPv4 listener is bound to IPv4 alone, so that an IPv6 listener can have
   * the same port; the JDK's default socket would take both families.
   */
  private ChannelFuture bind(InetSocketAddress local, ChannelHandler... serverSide) {
    ChannelFactory<Channel> sockets =
        () ->
            serverSide.length > 0 && local.getAddress() instanceof Inet4Address
                ? new NioDatagramChannel(SocketProtocolFamily.INET)
                : new NioDatagramChannel();
    return new Bootstrap()
        .group(loops)
        .channelFactory(sockets)
        .option(ChannelOption.SO_RCVBUF, SOCKET_BUFFER)
        .option(ChannelOption.SO_SNDBUF, SOCKET_BUFFER)
        .option(
            ChannelOption.RECVBUF_ALLOCATOR,
            new FixedRecvByteBufAllocator(2048).maxMessagesPerRead(64))
        .handler(
            Channels.initializer(
                socket ->
                    socket
                        .pipeline()
                        .addLast(serverSide)
                        .addLast(
                            configure(new QuicClientCodecBuilder()).sslContext(client).build(),
                            // A datagram that cannot be sent, or is junk, concerns one connection
                            // at most, and that times out.
                            Channels.reportingFailures())))
        .bind(local);
  }

  private static QuicSslContext build(QuicSslContextBuilder context) {
    return context
        .trustManager(Tls.deferredTrust())
        .applicationProtocols(Tls.APPLICATION)
        .sessionCacheSize(1)
        .build();
  }

  private static <B extends QuicCodecBuilder<B>> B configure(B codec) {
    return codec
        .maxIdleTimeout(IDLE_SECONDS, TimeUnit.SECONDS)
        .initialMaxData(ReceiveWindow.FIRST)
        .initialMaxStreamDataBidirectionalLocal(ReceiveWindow.FIRST / 2)
        .initialMaxStreamDataBidirectionalRemote(ReceiveWindow.FIRST / 2)
        .initialMaxStreamsBidirectional(Muxer.MAX_INBOUND)
        .maxRecvUdpPayloadSize(1500)
        .activeMigration(false)
        .localConnectionIdLength(ConnectionIds.LENGTH);
  }
}
