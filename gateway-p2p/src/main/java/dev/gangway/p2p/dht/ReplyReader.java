package dev.gangway.p2p.dht;

import com.google.protobuf.WireFormat;
import dev.gangway.internal.bytes.ProtoFields;
import dev.gangway.internal.bytes.Varint;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.mux.VarintFraming;
import dev.gangway.web.Trust;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Reads a DHT server's reply as it arrives. A reply may have 4 MiB, so each field is passed on by
 * itself, and one that is too long to be honest is passed over.
 */
final class ReplyReader implements Substream.Parser<Boolean> {
  /** Room for an IPNS record. go-libp2p cuts a peer's addresses to 8 KiB. */
  private static final int MAX_FIELD = 12 << 10;

  /**
   * Limits the fields in a reply, so that a reply of tiny fields cannot keep the event loop busy.
   * An honest reply has at most a few thousand.
   */
  private static final int MAX_FIELDS = 30_000;

  /** Takes the parts of a reply, and must not block. */
  interface Listener {
    default void closer(Contact peer) {}

    default void provider(Contact peer) {}

    default void value(ByteBuffer value) {}

    /**
     * Takes the whole {@code Peer} message of a closer peer or a provider. A {@link Contact} keeps
     * only a few addresses, and only those whose protocols we know.
     */
    default void peerMessage(long field, ByteBuffer message) throws IOException {}

    /** A server has given its whole reply. */
    default void answered(Contact server) {}
  }

  /** As {@link Substream#poll}. */
  interface Input {
    int poll(byte[] bytes, int offset, int length) throws IOException;
  }

  private final Input input;
  private final Trust trust;
  private final Listener listener;
  private final ByteBuffer window;
  private int unread;
  private long skipping;
  private int fields;
  private int closerPeers;
  private boolean hadValue;

  ReplyReader(Input input, int length, Trust trust, Listener listener) {
    this.input = input;
    this.trust = trust;
    this.listener = listener;
    this.unread = length;
    this.window = ByteBuffer.allocate(Math.min(length, MAX_FIELD + 2 * Varint.MAX_BYTES + 2));
  }

  @Override
  public @Nullable Boolean parse() throws IOException {
    while (unread > 0) {
      int count =
          VarintFraming.requireMore(
              input.poll(window.array(), window.position(), Math.min(unread, window.remaining())));
      if (count == 0) {
        return null;
      }
      unread -= count;
      window.position(window.position() + count).flip();
      while (skip() && readField()) {
        if (++fields > MAX_FIELDS) {
          throw new IOException("its reply has too many fields");
        }
      }
      window.compact();
    }
    if (window.position() > 0 || skipping > 0) {
      throw new EOFException("its reply ends within a field");
    }
    return true;
  }

  /** Returns whether there are bytes after what is being passed over. */
  private boolean skip() {
    int count = (int) Math.min(skipping, window.remaining());
    window.position(window.position() + count);
    skipping -= count;
    return window.hasRemaining();
  }

  /** Returns false, having read nothing, if the field has not arrived whole. */
  private boolean readField() throws IOException {
    int start = window.position();
    long tag = readVarint();
    long number = tag < 0 ? -1 : readVarint();
    int wireType = (int) tag & 7;
    if (number >= 0
        && wireType != WireFormat.WIRETYPE_VARINT
        && wireType != WireFormat.WIRETYPE_LENGTH_DELIMITED) {
      throw new IOException("its reply is malformed");
    }
    long length = wireType == WireFormat.WIRETYPE_VARINT ? 0 : number;
    if (number < 0 || (length <= MAX_FIELD && length > window.remaining())) {
      window.position(start);
      return false;
    }
    skipping = length;
    if (length > 0 && length <= MAX_FIELD) {
      handle(tag >> 3, window.slice(window.position(), (int) length));
    }
    return true;
  }

  private void handle(long field, ByteBuffer bytes) throws IOException {
    // One more than K is allowed, since a server may add the peer that was sought to the K closest.
    if (field == DhtMessage.CLOSER_PEER && closerPeers++ <= RoutingTable.K) {
      listener.peerMessage(field, bytes.slice());
      Contact.decode(bytes, trust).ifPresent(listener::closer);
    } else if (field == DhtMessage.PROVIDER) {
      listener.peerMessage(field, bytes.slice());
      Contact.decode(bytes, trust).ifPresent(listener::provider);
    } else if (field == DhtMessage.RECORD && !hadValue) {
      hadValue = true;
      listener.value(ProtoFields.of(bytes).bytes(2));
    }
  }

  /**
   * Returns -1 if the varint has not arrived whole. The sign bit is cleared, which does no harm:
   * only the cluster level can be negative, and that field is ignored.
   */
  private long readVarint() throws IOException {
    long value = 0;
    for (int shift = 0; window.hasRemaining(); shift += 7) {
      if (shift > Long.SIZE) {
        throw new IOException("its reply is malformed");
      }
      byte next = window.get();
      value |= (next & 0x7fL) << shift;
      if (next >= 0) {
        return value & Long.MAX_VALUE;
      }
    }
    return -1;
  }
}
