package dev.gangway.policy.internal;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;

/**
 * The rules of one file. A large list is mostly edited by appending lines, so if its start is
 * unchanged, only the rest is parsed again.
 *
 * @param start the file as it was last parsed in full, kept only if the list is large
 * @param latest the part that has just been parsed
 */
record ListContent(Optional<ListContent.Start> start, ListReader.Result latest) {
  /** Once more bytes than this have been appended, the whole file is parsed again. */
  private static final int MAX_ADDED = 8 << 20;

  /** The first {@code length} bytes of a file, which end with a line. */
  record Start(long length, long checksum, ListReader.Result list) {}

  static final ListContent NONE =
      new ListContent(
          Optional.empty(), new ListReader.Result(new RuleSet(0), List.of(), List.of(), 0, 0));

  /** Returns its parts in order. A later part wins, as a later line does. */
  List<RuleSet> rules() {
    return Stream.concat(start.map(Start::list).stream(), Stream.of(latest))
        .map(ListReader.Result::rules)
        .distinct()
        .toList();
  }

  /**
   * Reads the file again and returns its new content, reusing the parsed start if that is
   * unchanged.
   */
  ListContent reread(Path path, boolean allowing) throws IOException {
    try (FileChannel file = FileChannel.open(path)) {
      if (start.isPresent() && startsWith(file, start.get())) {
        return new ListContent(
            start,
            ListReader.read(
                Channels.newInputStream(file.position(start.get().length())),
                allowing,
                start.get().list().lines()));
      }
      CheckedInputStream in = new CheckedInputStream(Channels.newInputStream(file), new CRC32C());
      ListReader.Result list = ListReader.read(in, allowing, 0);
      boolean worthKeeping = list.rules().isOffHeap() && endsWithLine(file, file.position());
      return new ListContent(
          worthKeeping
              ? Optional.of(new Start(file.position(), in.getChecksum().getValue(), list))
              : Optional.empty(),
          list);
    }
  }

  private static boolean startsWith(FileChannel file, Start start) throws IOException {
    if (file.size() < start.length() || file.size() > start.length() + MAX_ADDED) {
      return false;
    }
    CRC32C checksum = new CRC32C();
    ByteBuffer buffer = ByteBuffer.allocate(32 << 10);
    for (long at = 0; at < start.length(); at += buffer.limit()) {
      if (file.read(
              buffer.clear().limit((int) Math.min(buffer.capacity(), start.length() - at)), at)
          < 0) {
        return false;
      }
      checksum.update(buffer.flip());
    }
    return checksum.getValue() == start.checksum();
  }

  /**
   * Whether the file ends with a whole line, so that parsing can resume there. This is false for
   * UTF-16, which has a zero byte beside the line feed.
   */
  private static boolean endsWithLine(FileChannel file, long length) throws IOException {
    ByteBuffer end = ByteBuffer.allocate(2);
    return length >= 2 && file.read(end, length - 2) == 2 && end.get(0) != 0 && end.get(1) == '\n';
  }
}
