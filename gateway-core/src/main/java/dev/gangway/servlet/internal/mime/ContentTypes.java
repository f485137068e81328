package dev.gangway.servlet.internal.mime;

import com.github.benmanes.caffeine.cache.Cache;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Selection;
import dev.gangway.cid.Cid;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.text.Resources;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;

/** Chooses content types: by extension if that is a known one, and otherwise by sniffing. */
public final class ContentTypes {
  static final String AS_UTF_8 = "; charset=utf-8";

  private static final int SNIFFED_BYTES = 12 << 10;

  /**
   * How far into a file to check for UTF-8, or to look for the directory of an old Office file.
   * Only blocks that are available locally are read.
   */
  private static final int CHECKED_BYTES = 1 << 20;

  private static final int DIRECTORY_BYTES = 1024;
  private static final int ENTRY_BYTES = 300;
  private static final Map<String, String> BY_EXTENSION = loadExtensions();

  /** {@code named} is the type of the file's extension, or the empty string. */
  private record Key(Cid file, String named) {}

  private final Cache<Key, String> known =
      MemoryShare.CONTENT_TYPES.newCache((file, type) -> ENTRY_BYTES);

  /**
   * Returns the type of a file.
   *
   * @param wanted the range that will be sent. Sniffing waits only for blocks that the range needs
   *     anyway, and otherwise uses local blocks, so it never makes a range request fail or wait.
   * @param htmlCharset whether an HTML file gets a charset too, as other text does
   * @param mayChange is run if the type may turn out differently once more of the file is local
   */
  public String of(
      String name,
      Cid cid,
      Entry.File file,
      Selection wanted,
      boolean htmlCharset,
      Runnable mayChange)
      throws IOException {
    int dot = name.lastIndexOf('.');
    String named =
        dot < 0
            ? ""
            : BY_EXTENSION.getOrDefault(name.substring(dot + 1).toLowerCase(Locale.ROOT), "");
    if (htmlCharset && named.equals("text/html")) {
      named += AS_UTF_8;
    }
    if (!named.isEmpty() && !named.endsWith(AS_UTF_8)) {
      return named;
    }
    Key key = new Key(cid, named);
    String type = known.getIfPresent(key);
    return type != null ? type : inspect(key, file, wanted, mayChange);
  }

  /**
   * Finds the type from the content. The result is cached only if all the bytes that it depends on
   * could be read.
   */
  private String inspect(Key key, Entry.File file, Selection wanted, Runnable mayChange)
      throws IOException {
    ByteBuffer head =
        ByteBuffer.allocate((int) Math.min(key.named().isEmpty() ? SNIFFED_BYTES : 1, file.size()));
    if (wanted.start(file.size()) == 0) {
      file.read(0, Math.min(head.capacity(), wanted.length(file.size())), head::put);
    }
    if (head.hasRemaining()) {
      file.peek(head.capacity(), head.clear()::put);
    }
    boolean settled = !head.hasRemaining();
    String type =
        key.named().isEmpty()
            ? sniff(Arrays.copyOf(head.array(), head.position()), file)
            : key.named();
    if (type.endsWith(AS_UTF_8)) {
      CharsetCheck check = new CharsetCheck();
      int checked = (int) Math.min(CHECKED_BYTES, file.size());
      file.peek(checked, check);
      settled &= check.length() == checked;
      type = type.replace(AS_UTF_8, check.parameter(file.size()));
    }
    if (settled) {
      known.put(key, type);
    } else {
      mayChange.run();
    }
    return type;
  }

  private static String sniff(byte[] head, Entry.File file) throws IOException {
    long directory = BinaryTypes.directoryOf(head).orElse(0);
    if (directory < head.length || directory >= Math.min(CHECKED_BYTES, file.size())) {
      return Sniffer.sniff(head, head.length == file.size());
    }
    ByteBuffer both = ByteBuffer.allocate(head.length + DIRECTORY_BYTES).put(head);
    AtomicLong toSkip = new AtomicLong(directory);
    file.peek(
        (int) Math.min(directory + DIRECTORY_BYTES, file.size()),
        slice -> {
          int skipped = (int) Math.min(toSkip.get(), slice.remaining());
          toSkip.addAndGet(-skipped);
          both.put(slice.position(slice.position() + skipped));
        });
    return Sniffer.sniff(both.array(), false);
  }

  private static Map<String, String> loadExtensions() {
    Map<String, String> types = new HashMap<>();
    for (String line : Resources.text(ContentTypes.class, "types.txt").lines().toList()) {
      if (!line.isBlank() && !line.startsWith("#")) {
        String[] sides = line.split(" : ", 2);
        for (String extension : sides[1].split(" ", -1)) {
          types.put(extension, sides[0]);
        }
      }
    }
    return Map.copyOf(types);
  }
}
