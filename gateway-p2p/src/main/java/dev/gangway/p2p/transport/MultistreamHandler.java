package dev.gangway.p2p.transport;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.ByteToMessageDecoder;
import java.io.IOException;
import java.net.ProtocolException;
import java.security.GeneralSecurityException;
import java.util.List;

/**
 * Runs multistream-select on a channel. Then it removes itself, and what it has not read goes to
 * the handlers that follow.
 */
public final class MultistreamHandler extends ByteToMessageDecoder {
  public interface Next {
    void add(String protocol) throws IOException, GeneralSecurityException;
  }

  private final Multistream side;
  private final Next next;

  public MultistreamHandler(boolean dialler, List<String> protocols, Next next) {
    this.side = new Multistream(dialler, protocols);
    this.next = next;
  }

  @Override
  public void handlerAdded(ChannelHandlerContext context) {
    var unused = context.writeAndFlush(Unpooled.wrappedBuffer(side.opening()));
  }

  @Override
  protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out)
      throws IOException, GeneralSecurityException {
    int first = in.getByte(in.readerIndex());
    int prefix = first < 0 ? 2 : 1;
    if (in.readableBytes() < prefix) {
      return;
    }
    int length = (first & 0x7f) | (first < 0 ? in.getUnsignedByte(in.readerIndex() + 1) << 7 : 0);
    if (length > Multistream.MAX_MESSAGE) {
      throw new ProtocolException("it does not follow multistream-select");
    }
    if (in.readableBytes() < prefix + length) {
      return;
    }
    byte[] message = new byte[length];
    in.skipBytes(prefix).readBytes(message);
    var unused = context.writeAndFlush(Unpooled.wrappedBuffer(side.answer(message)));
    if (side.agreed().isPresent()) {
      next.add(side.agreed().get());
      context.pipeline().remove(this);
    }
  }
}
