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

/** Chooses content types: by extension if that is a known one, and otherwise by sniffing. */
public final class ContentTypes {
  private static final int SNIFFED_BYTES = 4096;
  private static final int ENTRY_BYTES = 300;
  private static final Map<String, String> BY_EXTENSION = loadExtensions();

  private final Cache<Cid, String> sniffed =
      MemoryShare.CONTENT_TYPES.newCache((file, type) -> ENTRY_BYTES);

  /**
   * Returns the type of a file.
   *
   * @param wanted what will be sent. Sniffing waits only for blocks that this needs anyway, and
   *     beyond those uses what is at hand, so it never fails or slows a range.
   */
  public String of(String name, Cid cid, Entry.File file, Selection wanted) throws IOException {
    int dot = name.lastIndexOf('.');
    String type =
        dot < 0 ? null : BY_EXTENSION.get(name.substring(dot + 1).toLowerCase(Locale.ROOT));
    if (type == null) {
      type = sniffed.getIfPresent(cid);
    }
    return type != null ? type : sniff(cid, file, wanted);
  }

  private String sniff(Cid cid, Entry.File file, Selection wanted) throws IOException {
    ByteBuffer head = ByteBuffer.allocate((int) Math.min(SNIFFED_BYTES, file.size()));
    if (wanted.start(file.size()) == 0) {
      file.read(0, Math.min(head.capacity(), wanted.length(file.size())), head::put);
    }
    if (head.hasRemaining()) {
      file.peek(head.capacity(), head.clear()::put);
    }
    String type =
        Sniffer.sniff(Arrays.copyOf(head.array(), head.position()), head.position() == file.size());
    if (!head.hasRemaining()) {
      sniffed.put(cid, type);
    }
    return type;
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
