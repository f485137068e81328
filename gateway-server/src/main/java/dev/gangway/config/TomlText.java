package dev.gangway.config;

import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.toml.TomlMapper;
import dev.gangway.internal.text.TextFile;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A parsed TOML file that can say on which line a key is. */
final class TomlText {
  private static final int MAX_SIZE = 1 << 20;

  private static final Pattern QUOTED_OR_NOT =
      Pattern.compile("\"(?:[^\"\\\\]++|\\\\.)*+\"|'[^']*+'|([^\"']++)");

  private final TomlMapper mapper = new TomlMapper();
  private final Path file;
  private final List<String> lines;
  private final JsonNode root;

  TomlText(Path file) throws IOException, ConfigException {
    this.file = file;
    this.lines = TextFile.decode(read(file)).lines().map(TomlText::withPlainSpaces).toList();
    for (int i = 0; i < lines.size(); i++) {
      if (!Utf8.readable(lines.get(i)).equals(lines.get(i))) {
        throw new ConfigException(
            file + ":" + (i + 1), "this line is not UTF-8; save the file as UTF-8");
      }
    }
    try {
      this.root = parse(lines.size());
    } catch (JsonProcessingException e) {
      JsonLocation at = e.getLocation();
      int line = at == null ? lines.size() : Math.min(at.getLineNr(), lines.size());
      throw new ConfigException(
          file + ":" + line,
          "invalid TOML: "
              + e.getOriginalMessage()
              + " (text goes in \"straight quotes\", and each key is given once)"
              + (line > 0 ? Invisible.remark(lines.get(line - 1)) : ""));
    }
  }

  JsonNode root() {
    return root;
  }

  /**
   * Returns "file:line" for a key. The parser records no line numbers, so this does a binary search
   * for the shortest start of the file that contains the key.
   */
  String locate(List<String> key) {
    int low = 0;
    int high = lines.size();
    while (high - low > 1) {
      int middle = (low + high) / 2;
      if (has(key, middle)) {
        high = middle;
      } else {
        low = middle;
      }
    }
    return file + ":" + high;
  }

  /** Whether the statements that start in the first {@code count} lines include the key. */
  private boolean has(List<String> key, int count) {
    for (int end = count; ; end++) {
      try {
        JsonNode node = parse(end);
        for (String part : key) {
          node = node.path(part);
        }
        return !node.isMissingNode();
      } catch (JsonProcessingException insideAValue) {
        // The cut fell inside a value, so take one more line. The loop ends, since the whole file
        // is known to parse.
      }
    }
  }

  /** Outside quotes, a pasted no-break space is a space. */
  private static String withPlainSpaces(String line) {
    return QUOTED_OR_NOT
        .matcher(line)
        .replaceAll(
            part ->
                Matcher.quoteReplacement(
                    part.group(1) == null ? part.group() : Invisible.asSpaces(part.group())));
  }

  private JsonNode parse(int lineCount) throws JsonProcessingException {
    return mapper.readTree(String.join("\n", lines.subList(0, lineCount)) + "\n");
  }

  private static byte[] read(Path file) throws IOException, ConfigException {
    if (Files.isDirectory(file)) {
      throw new ConfigException(file.toString(), "it is a folder, not a TOML file");
    }
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(MAX_SIZE + 1);
      if (bytes.length > MAX_SIZE) {
        throw new ConfigException(file.toString(), "a config file has at most 1 MiB");
      }
      return bytes;
    }
  }
}
