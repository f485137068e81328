package dev.gangway.unixfs;

import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;

/** A symbolic link. The gateway serves its target as text, unless it is set to follow symlinks. */
public record SymlinkNode(String target, Attributes attributes) implements UnixFsNode {
  static SymlinkNode of(UnixFsData message, LinkTable links) throws IOException {
    if (links.size() > 0) {
      throw new IOException("a symlink has links");
    }
    if (message.data().remaining() > LinkTable.MAX_NAME) {
      throw new IOException("a symlink is past the limit of " + LinkTable.MAX_NAME + " bytes");
    }
    return new SymlinkNode(Utf8.decode(Bytes.copyOf(message.data())), message.attributes());
  }

  @Override
  public int weight() {
    return 2 * target.length();
  }
}
