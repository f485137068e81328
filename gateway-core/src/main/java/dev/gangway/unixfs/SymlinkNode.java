package dev.gangway.unixfs;

import dev.gangway.internal.wire.Bytes;
import dev.gangway.internal.wire.Utf8;
import dev.gangway.ipld.PbLink;
import java.io.IOException;
import java.util.List;

/** A symbolic link. The gateway serves its target as text, and never follows it. */
public record SymlinkNode(String target, Attributes attributes) implements UnixFsNode {
  static SymlinkNode of(UnixFsData message, List<PbLink> links) throws IOException {
    if (!links.isEmpty()) {
      throw new IOException("a symlink has links");
    }
    return new SymlinkNode(Utf8.decode(Bytes.copyOf(message.data())), message.attributes());
  }
}
