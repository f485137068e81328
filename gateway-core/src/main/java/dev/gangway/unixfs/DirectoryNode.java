package dev.gangway.unixfs;

import dev.gangway.internal.bytes.ByteStrings;
import dev.gangway.internal.text.Utf8;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** A directory that fits in one block. Of entries with the same name, only the first counts. */
public final class DirectoryNode implements UnixFsNode {
  private final LinkTable links;
  private final Attributes attributes;

  /**
   * The indexes of the links, without duplicate names: sorted by name here, and in their stored
   * order in {@code inOrder}.
   */
  private final int[] byName;

  private final int[] inOrder;

  DirectoryNode(UnixFsData message, LinkTable links) {
    this.links = links;
    this.attributes = message.attributes();
    int[] sorted =
        IntStream.range(0, links.size())
            .boxed()
            .sorted(links.names::compare)
            .mapToInt(Integer::intValue)
            .toArray();
    this.byName =
        IntStream.range(0, sorted.length)
            .filter(i -> i == 0 || links.names.compare(sorted[i - 1], sorted[i]) != 0)
            .map(i -> sorted[i])
            .toArray();
    this.inOrder = IntStream.of(byName).sorted().toArray();
  }

  public List<DirectoryEntry> entries() {
    return ByteStrings.view(inOrder.length, index -> links.entry(inOrder[index], 0));
  }

  /** Returns the position of a name in {@link #entries}, or -1. */
  public int indexOf(String name) {
    byte[] wanted = Utf8.encode(name);
    int low = 0;
    int high = byName.length;
    while (low < high) {
      int middle = (low + high) >>> 1;
      int order = links.names.compare(byName[middle], wanted);
      if (order == 0) {
        return Arrays.binarySearch(inOrder, byName[middle]);
      }
      low = order < 0 ? middle + 1 : low;
      high = order < 0 ? high : middle;
    }
    return -1;
  }

  @Override
  public Attributes attributes() {
    return attributes;
  }

  @Override
  public int weight() {
    return links.weight() + 2 * Integer.BYTES * byName.length;
  }
}
