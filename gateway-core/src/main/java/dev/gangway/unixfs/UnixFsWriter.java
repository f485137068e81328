package dev.gangway.unixfs;

import dev.gangway.block.BlockSink;
import dev.gangway.internal.text.Utf8;
import dev.gangway.ipld.PbLink;
import dev.gangway.ipld.PbNode;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * Turns files, symlinks and directories into blocks, children before their parents. Each method
 * returns the entry to put in the parent directory.
 */
public final class UnixFsWriter {
  private final Profile profile;
  private final NodeWriter nodes;

  public UnixFsWriter(Profile profile, BlockSink sink) {
    this.profile = profile;
    this.nodes = new NodeWriter(profile, sink);
  }

  /** Reads {@code content} to its end, holding one chunk at a time. The caller closes it. */
  public DirectoryEntry file(String name, InputStream content) throws IOException {
    BalancedTree tree = new BalancedTree(profile.width(), nodes);
    byte[] chunk = nextChunk(content);
    do {
      tree.add(nodes.leaf(ByteBuffer.wrap(chunk)), chunk.length);
      chunk = chunk.length < profile.chunkSize() ? new byte[0] : nextChunk(content);
    } while (chunk.length > 0);
    return named(name, tree.finish());
  }

  public DirectoryEntry symlink(String name, String target) throws IOException {
    return named(name, nodes.node(List.of(), UnixFsData.encodeSymlink(target)));
  }

  /** Writes a directory of entries with distinct names, sharded if the profile says so. */
  public DirectoryEntry directory(String name, Collection<DirectoryEntry> entries)
      throws IOException {
    if (entries.stream().map(DirectoryEntry::name).distinct().count() != entries.size()) {
      throw new IllegalArgumentException("two entries of \"" + name + "\" have the same name");
    }
    if (isTooLarge(entries)) {
      return named(name, shard(entries, 0));
    }
    List<PbLink> links =
        entries.stream()
            .sorted(Comparator.comparing(DirectoryEntry::name, Utf8.BYTE_ORDER))
            .map(entry -> link("", entry))
            .toList();
    return named(name, nodes.node(links, UnixFsData.encodeDirectory()));
  }

  private boolean isTooLarge(Collection<DirectoryEntry> entries) {
    long size =
        profile.legacy() ? 0 : NodeWriter.encode(List.of(), UnixFsData.encodeDirectory()).length;
    for (DirectoryEntry entry : entries) {
      size +=
          profile.legacy()
              ? Utf8.encode(entry.name()).length + entry.cid().toBytes().length
              : new PbNode(List.of(link("", entry)), Optional.empty()).encode().length;
      if (size > profile.shardAbove()) {
        return true;
      }
    }
    return false;
  }

  private DirectoryEntry shard(Collection<DirectoryEntry> entries, int depth) throws IOException {
    int fanout = profile.fanout();
    Map<Integer, List<DirectoryEntry>> buckets =
        entries.stream()
            .collect(
                Collectors.groupingBy(
                    entry -> NameHash.of(entry.name()).bucket(depth, fanout),
                    TreeMap::new,
                    Collectors.toList()));
    List<PbLink> links = new ArrayList<>();
    BigInteger used = BigInteger.ZERO;
    for (var bucket : buckets.entrySet()) {
      List<DirectoryEntry> members = bucket.getValue();
      DirectoryEntry slot = members.size() == 1 ? members.get(0) : shard(members, depth + 1);
      links.add(link(ShardNode.prefix(bucket.getKey(), fanout), slot));
      used = used.setBit(bucket.getKey());
    }
    // The bitfield is big-endian, with no leading zero bytes.
    byte[] signed = used.toByteArray();
    byte[] bitfield = Arrays.copyOfRange(signed, signed[0] == 0 ? 1 : 0, signed.length);
    return nodes.node(links, UnixFsData.encodeShard(bitfield, fanout));
  }

  /**
   * Reads the next chunk. The buffer starts small, so that a folder of small files does not
   * allocate a whole chunk for each file.
   */
  private byte[] nextChunk(InputStream content) throws IOException {
    int size = profile.chunkSize();
    byte[] chunk = content.readNBytes(Math.min(size, 8192));
    if (chunk.length < 8192) {
      return chunk;
    }
    int length = chunk.length;
    chunk = Arrays.copyOf(chunk, size);
    length += content.readNBytes(chunk, length, size - length);
    return length == size ? chunk : Arrays.copyOf(chunk, length);
  }

  private static PbLink link(String prefix, DirectoryEntry entry) {
    return new PbLink(entry.cid(), prefix + entry.name(), entry.size());
  }

  private static DirectoryEntry named(String name, DirectoryEntry entry) {
    return new DirectoryEntry(name, entry.cid(), entry.size());
  }
}
