package dev.gangway.dns;

import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.names.DnsTransport;
import dev.gangway.net.Subnet;
import dev.gangway.p2p.transport.tcp.ProxyHandlers;
import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.handler.codec.LengthFieldBasedFrameDecoder;
import io.netty.handler.codec.LengthFieldPrepender;
import io.netty.resolver.NoopAddressResolverGroup;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/**
 * DNS over TCP (RFC 7766) through a proxy, since neither an HTTP nor a SOCKS proxy can be relied on
 * to carry UDP.
 */
public final class ProxiedDns implements DnsTransport, Closeable {
  private static final int LENGTH_BYTES = 2;

  private final URI proxy;
  private final EventLoopGroup loop =
      new MultiThreadIoEventLoopGroup(
          1, DaemonThreads.named("gangway-dns"), NioIoHandler.newFactory());

  public ProxiedDns(URI proxy) {
    this.proxy = proxy;
  }

  @Override
  public CompletableFuture<byte[]> exchange(URI server, byte[] query, Duration timeout) {
    CompletableFuture<byte[]> answer =
        new CompletableFuture<byte[]>().orTimeout(timeout.toMillis(), TimeUnit.MILLISECONDS);
    ChannelHandler tunnel = new ProxyHandlers(proxy).newHandler();
    InetSocketAddress target =
        Subnet.parseAddress(server.getHost())
            .map(address -> new InetSocketAddress(address, server.getPort()))
            .orElseGet(
                () -> InetSocketAddress.createUnresolved(server.getHost(), server.getPort()));
    ChannelFuture dial =
        new Bootstrap()
            .group(loop)
            .channel(NioSocketChannel.class)
            .resolver(NoopAddressResolverGroup.INSTANCE)
            .handler(
                new ChannelInitializer<Channel>() {
                  @Override
                  protected void initChannel(Channel channel) {
                    channel
                        .pipeline()
                        .addLast(
                            tunnel,
                            new LengthFieldPrepender(LENGTH_BYTES),
                            new LengthFieldBasedFrameDecoder(
                                1 << 17, 0, LENGTH_BYTES, 0, LENGTH_BYTES),
                            new AnswerReader(answer));
                  }
                })
            .connect(target);
    var unused =
        dial.addListener(
            result -> {
              if (result.isSuccess()) {
                var unusedWrite = dial.channel().writeAndFlush(Unpooled.wrappedBuffer(query));
              } else {
                answer.completeExceptionally(
                    new IOException("the proxy cannot be reached", result.cause()));
              }
            });
    return answer.whenComplete(
        (message, failure) -> {
          var unusedClose = dial.channel().close();
        });
  }

  @Override
  public void close() {
    var unused = loop.shutdownGracefully(0, 1, TimeUnit.SECONDS);
  }

  private static final class AnswerReader extends SimpleChannelInboundHandler<ByteBuf> {
    private final CompletableFuture<byte[]> answer;

    AnswerReader(CompletableFuture<byte[]> answer) {
      this.answer = answer;
    }

    @Override
    protected void channelRead0(ChannelHandlerContext context, ByteBuf message) {
      answer.complete(ByteBufUtil.getBytes(message));
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
      exceptionCaught(context, new EOFException());
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      answer.completeExceptionally(
          new IOException(
              "the proxy did not reach it by TCP; name a DNS-over-HTTPS URL with --dns", cause));
    }
  }
}
