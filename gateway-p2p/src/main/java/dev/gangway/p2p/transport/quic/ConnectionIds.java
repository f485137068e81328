package dev.gangway.p2p.transport.quic;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.socket.DatagramPacket;
import io.netty.handler.codec.quic.QuicConnectionAddress;
import java.nio.ByteBuffer;
import java.security.SecureRandom;

/**
 * Lets Netty's client and server codecs share a socket. Every packet carries the connection ID that
 * its receiver chose (RFC 8999), so the connections that we dial are given IDs with a common
 * prefix, by which their packets are sent to the client codec.
 */
final class ConnectionIds {
  static final int LENGTH = 16;

  /** In a long header, the flags, the version and the ID's length come first. */
  private static final int ID_IN_LONG_HEADER = 6;

  private final SecureRandom random = new SecureRandom();
  private final int prefix = random.nextInt();

  QuicConnectionAddress forDialling() {
    byte[] id = new byte[LENGTH];
    random.nextBytes(id);
    return new QuicConnectionAddress(ByteBuffer.wrap(id).putInt(prefix).array());
  }

  /**
   * Returns the handler that sends each packet to its codec. The pipeline must hold this handler,
   * {@code server} and the client codec, in that order.
   */
  ChannelHandler dispatcher(ChannelHandler server) {
    return new ChannelInboundHandlerAdapter() {
      @Override
      public void channelRead(ChannelHandlerContext context, Object packet) {
        (isOfDialled(((DatagramPacket) packet).content())
                ? context.pipeline().context(server)
                : context)
            .fireChannelRead(packet);
      }

      @Override
      public void channelReadComplete(ChannelHandlerContext context) {
        context.fireChannelReadComplete();
        context.pipeline().context(server).fireChannelReadComplete();
      }
    };
  }

  private boolean isOfDialled(ByteBuf packet) {
    return packet.readableBytes() > LENGTH
        && packet.getInt(
                packet.readerIndex()
                    + (packet.getByte(packet.readerIndex()) < 0 ? ID_IN_LONG_HEADER : 1))
            == prefix;
  }
}
