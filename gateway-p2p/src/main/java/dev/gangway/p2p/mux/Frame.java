package dev.gangway.p2p.mux;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.net.ProtocolException;

/** The header of a yamux frame. What {@code length} means depends on the type. */
record Frame(int type, int flags, int stream, long length) {
  static final int SIZE = 12;

  static final int DATA = 0;
  static final int WINDOW = 1;
  static final int PING = 2;
  static final int GO_AWAY = 3;

  static final int SYN = 1;
  static final int ACK = 2;
  static final int FIN = 4;
  static final int RST = 8;

  static Frame read(ByteBuf in) throws ProtocolException {
    int version = in.readUnsignedByte();
    Frame frame =
        new Frame(
            in.readUnsignedByte(), in.readUnsignedShort(), in.readInt(), in.readUnsignedInt());
    if (version != 0 || frame.type > GO_AWAY) {
      throw new ProtocolException("it sent something that is no yamux frame");
    }
    return frame;
  }

  boolean has(int flag) {
    return (flags & flag) != 0;
  }

  ByteBuf encode() {
    return Unpooled.wrappedBuffer(new byte[SIZE])
        .clear()
        .writeByte(0)
        .writeByte(type)
        .writeShort(flags)
        .writeInt(stream)
        .writeInt((int) length);
  }
}
