package dev.gangway.policy.internal;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.bytes.ByteStrings;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.text.Utf8;
import dev.gangway.ipld.Codec;
import dev.gangway.ipld.Value;
import dev.gangway.ipld.Visitor;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** The links of a document, such as a dag-cbor block, collected at once and packed. */
final class DocumentLinks implements NamedLinks {
  /**
   * One entry for each link: how many characters its path shares with the previous link's, its CID,
   * and the rest of its path.
   */
  private final ByteStrings packed = new ByteStrings();

  private final StringBuilder path = new StringBuilder();
  private int shared;
  private int taken;

  private DocumentLinks() {}

  static DocumentLinks of(Block block, Codec codec) {
    DocumentLinks links = new DocumentLinks();
    try {
      codec.visit(block.data(), links.new Collector(0));
    } catch (GatewayException unreadable) {
      return new DocumentLinks();
    }
    return links;
  }

  @Override
  public long weight() {
    return packed.weight() + 2L * path.capacity();
  }

  @Override
  public @Nullable Link next() {
    if (taken == packed.size()) {
      return null;
    }
    ByteBuffer link = packed.get(taken++);
    path.setLength(link.getChar());
    Cid cid = Cid.read(link);
    path.append(Utf8.decode(Bytes.copyOf(link)));
    return new Link(path.toString(), cid);
  }

  /**
   * Cuts the current path to {@code length} characters, appends a segment, and returns the new
   * length.
   */
  private int descend(int length, String segment) {
    path.setLength(length);
    shared = Math.min(shared, length);
    path.append(length == 0 || length >= MAX_PATH ? "" : "/");
    return path.append(segment, 0, Math.min(segment.length(), MAX_PATH - path.length())).length();
  }

  private void add(Cid cid) {
    byte[] target = cid.toBytes();
    byte[] rest = Utf8.encode(path.substring(shared));
    packed.add(
        ByteBuffer.allocate(Character.BYTES + target.length + rest.length)
            .putChar((char) shared)
            .put(target)
            .put(rest)
            .array());
    shared = path.length();
  }

  private final class Collector implements Visitor {
    private final int length;

    Collector(int length) {
      this.length = length;
    }

    @Override
    public void scalar(Value value) {
      if (value instanceof Value.LinkValue link) {
        add(link.cid());
      }
    }

    @Override
    public Visitor element(int index) {
      return entry(Integer.toString(index));
    }

    @Override
    public Visitor entry(String key) {
      return new Collector(descend(length, key));
    }
  }
}
