package dev.gangway.unixfs;

import dev.gangway.ipld.PbLink;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** A directory that fits in one block. Of entries with the same name, only the first counts. */
public final class DirectoryNode implements UnixFsNode {
  private final List<DirectoryEntry> entries;
  private final Map<String, Integer> positions = new HashMap<>();
  private final Attributes attributes;

  DirectoryNode(UnixFsData message, List<PbLink> links) {
    List<DirectoryEntry> distinct = new ArrayList<>(links.size());
    for (PbLink link : links) {
      String name = link.name().orElse("");
      if (positions.putIfAbsent(name, distinct.size()) == null) {
        distinct.add(DirectoryEntry.of(name, link));
      }
    }
    this.entries = List.copyOf(distinct);
    this.attributes = message.attributes();
  }

  public List<DirectoryEntry> entries() {
    return entries;
  }

  /** Returns the position of a name in {@link #entries}, or -1. */
  public int indexOf(String name) {
    return positions.getOrDefault(name, -1);
  }

  @Override
  public Attributes attributes() {
    return attributes;
  }
}
