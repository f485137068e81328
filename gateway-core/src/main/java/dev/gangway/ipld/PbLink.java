package dev.gangway.ipld;

import dev.gangway.cid.Cid;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.ProtoReader;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * A link in a dag-pb node.
 *
 * @param size the unsigned {@code Tsize}: what the writer claimed for the whole DAG behind the link
 */
public record PbLink(Cid cid, Optional<String> name, OptionalLong size) {
  private static final int HASH = 1;
  private static final int NAME = 2;
  private static final int SIZE = 3;

  public PbLink(Cid cid, String name, long size) {
    this(cid, Optional.of(name), OptionalLong.of(size));
  }

  /** Decodes one link: the content of one of a node's {@code Links} fields. */
  public static PbLink decode(ByteBuffer message) throws IOException {
    Cid cid = null;
    Optional<String> name = Optional.empty();
    OptionalLong size = OptionalLong.empty();
    ProtoReader in = new ProtoReader(message);
    for (int previous = 0; in.next(); previous = in.field()) {
      if (in.field() <= previous) {
        throw new IOException("a link's fields are repeated or out of order");
      }
      switch (in.field()) {
        case HASH -> cid = Cid.decode(in.bytes());
        case NAME -> name = Optional.of(Utf8.decode(Bytes.copyOf(in.bytes())));
        case SIZE -> size = OptionalLong.of(in.varint());
        default -> throw new IOException("a link has the unknown field " + in.field());
      }
    }
    if (cid == null) {
      throw new IOException("a link has no CID");
    }
    return new PbLink(cid, name, size);
  }

  byte[] encode() {
    ProtoWriter out = new ProtoWriter().bytes(HASH, cid.toBytes());
    name.ifPresent(text -> out.bytes(NAME, Utf8.encode(text)));
    size.ifPresent(value -> out.varint(SIZE, value));
    return out.toBytes();
  }
}
