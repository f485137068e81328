package dev.gangway.unixfs;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.ipld.PbNode;
import java.io.IOException;

/** One decoded UnixFS block. Nodes are immutable, and safe to share between threads. */
public sealed interface UnixFsNode permits FileNode, DirectoryNode, ShardNode, SymlinkNode {
  Attributes attributes();

  /** Returns roughly how many bytes of the heap the node takes, for sizing a cache. */
  int weight();

  /** Whether blocks with this CID's codec can be UnixFS. */
  static boolean canDecode(Cid cid) {
    return cid.codec() == Multicodec.RAW || cid.codec() == Multicodec.DAG_PB;
  }

  /**
   * Decodes a raw or dag-pb block.
   *
   * @throws GatewayException {@code MALFORMED} if it is not UnixFS or contradicts itself
   */
  static UnixFsNode decode(Block block) {
    if (block.cid().codec() == Multicodec.RAW) {
      return FileNode.leaf(block.data());
    }
    try {
      if (!canDecode(block.cid())) {
        throw new IOException("its codec is " + Multicodec.name(block.cid().codec()));
      }
      LinkTable links = new LinkTable();
      UnixFsData data =
          UnixFsData.decode(
              PbNode.parse(block.data(), links::add)
                  .orElseThrow(() -> new IOException("it has no data")),
              links.size());
      return switch (data.type() == (int) data.type() ? (int) data.type() : -1) {
        case UnixFsData.FILE, UnixFsData.RAW -> FileNode.of(data, links);
        case UnixFsData.DIRECTORY -> new DirectoryNode(data, links);
        case UnixFsData.SHARD -> new ShardNode(data, links);
        case UnixFsData.SYMLINK -> SymlinkNode.of(data, links);
        default -> throw new IOException("it has the unknown type " + data.type());
      };
    } catch (IOException | GatewayException e) {
      throw new GatewayException(
          Kind.MALFORMED, "block " + block.cid() + " is not valid UnixFS: " + e.getMessage(), e);
    }
  }
}
