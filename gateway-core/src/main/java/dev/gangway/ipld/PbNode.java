package dev.gangway.ipld;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.bytes.ProtoReader;
import dev.gangway.internal.bytes.ProtoWriter;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/** A dag-pb block: links and opaque data. A decoded node's data is a slice of its block. */
public record PbNode(List<PbLink> links, Optional<ByteBuffer> data) {
  private static final int DATA = 1;
  private static final int LINKS = 2;
  private static final int LINK_BYTES = 48;

  public PbNode {
    links = List.copyOf(links);
  }

  /**
   * Decodes a block.
   *
   * @throws GatewayException {@code MALFORMED} if it is not dag-pb
   */
  public static PbNode decode(ByteBuffer block) {
    List<PbLink> links = new ArrayList<>();
    Optional<ByteBuffer> data = parse(block, links::add);
    return new PbNode(links, data);
  }

  /** As {@link #decode}, but hands over each link as it is read, and returns only the data. */
  public static Optional<ByteBuffer> parse(ByteBuffer block, Consumer<PbLink> links) {
    try {
      boolean anyLink = false;
      ByteBuffer data = null;
      ProtoReader in = new ProtoReader(block);
      for (int previous = 0; in.next(); previous = in.field()) {
        if (in.field() == DATA && data == null) {
          data = in.bytes();
        } else if (in.field() == LINKS && (!anyLink || previous == LINKS)) {
          anyLink = true;
          links.accept(PbLink.decode(in.bytes()));
        } else {
          throw new IOException("field " + in.field() + " is unknown or out of place");
        }
      }
      return Optional.ofNullable(data);
    } catch (IOException | IllegalArgumentException e) {
      throw new GatewayException(Kind.MALFORMED, "invalid dag-pb: " + e.getMessage(), e);
    }
  }

  /** Encodes the links in the order given, and then the data. */
  public byte[] encode() {
    ProtoWriter out = new ProtoWriter();
    links.forEach(link -> out.bytes(LINKS, link.encode()));
    data.ifPresent(bytes -> out.bytes(DATA, bytes));
    return out.toBytes();
  }

  /**
   * Estimates the peak heap, in bytes, needed to decode a block's links. The block's data is not
   * copied, so it does not count.
   */
  static long memoryToParse(ByteBuffer block) {
    long bytes = 0;
    try {
      for (ProtoReader in = new ProtoReader(block); in.next(); ) {
        int length = in.bytes().remaining();
        bytes += in.field() == LINKS ? LINK_BYTES + 3L * length : 0;
      }
    } catch (IOException malformed) {
      // The parser will stop at the same place, and say why.
    }
    return bytes;
  }
}
