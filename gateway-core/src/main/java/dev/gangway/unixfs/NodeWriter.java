package dev.gangway.unixfs;

import dev.gangway.block.Block;
import dev.gangway.block.BlockSink;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.ipld.PbLink;
import dev.gangway.ipld.PbNode;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;

/** Encodes single blocks as a profile says, and returns each as a nameless entry. */
final class NodeWriter {
  private final Profile profile;
  private final BlockSink sink;

  NodeWriter(Profile profile, BlockSink sink) {
    this.profile = profile;
    this.sink = sink;
  }

  DirectoryEntry leaf(ByteBuffer content) throws IOException {
    return !profile.rawLeaves()
        ? node(List.of(), UnixFsData.encodeLeaf(content))
        : emit(Block.of(Multicodec.RAW, content), 0);
  }

  DirectoryEntry node(List<PbLink> links, byte[] data) throws IOException {
    Block block = Block.of(Multicodec.DAG_PB, ByteBuffer.wrap(encode(links, data)));
    long below = links.stream().mapToLong(link -> link.size().orElse(0)).sum();
    return emit(
        profile.cidVersion() == 0 ? block.as(Cid.v0(block.cid().multihash())) : block, below);
  }

  static byte[] encode(List<PbLink> links, byte[] data) {
    return new PbNode(links, Optional.of(ByteBuffer.wrap(data))).encode();
  }

  private DirectoryEntry emit(Block block, long below) throws IOException {
    sink.accept(block);
    return new DirectoryEntry("", block.cid(), block.size() + below);
  }
}
