package dev.gangway.servlet.internal.page;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.html.Hyperlink;
import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Utf8;
import dev.gangway.ipld.Codec;
import dev.gangway.ipld.Value;
import dev.gangway.ipld.Value.LinkValue;
import dev.gangway.ipld.Value.ListValue;
import dev.gangway.ipld.Value.MapValue;
import dev.gangway.ipld.Value.TextValue;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.stream.IntStream;

/** Lays a document out like indented JSON, with its links made clickable. */
public final class Preview {
  private static final int MAX_CHARACTERS = 200_000;

  private final BiFunction<Cid, String, String> urlOf;
  private final List<Hyperlink> pieces = new ArrayList<>();
  private final Deque<String> path = new ArrayDeque<>();
  private int characters;

  private Preview(BiFunction<Cid, String, String> urlOf) {
    this.urlOf = urlOf;
  }

  /** {@code urlOf} is given each link, and the percent-encoded path to it within the block. */
  public static List<Hyperlink> of(Block block, BiFunction<Cid, String, String> urlOf) {
    Preview preview = new Preview(urlOf);
    try {
      preview.write(Codec.of(block.cid()).decode(block.data()));
    } catch (GatewayException e) {
      return List.of(new Hyperlink("No preview: " + Utf8.printable(e.getMessage()), ""));
    }
    if (preview.characters > MAX_CHARACTERS) {
      preview.pieces.add(new Hyperlink("\n… Download the block to see the rest.", ""));
    }
    return preview.pieces;
  }

  private void write(Value value) {
    if (value instanceof MapValue map && !map.entries().isEmpty()) {
      writeChildren("{", map.entries().entrySet().iterator(), true, "}");
    } else if (value instanceof ListValue list && !list.elements().isEmpty()) {
      writeChildren(
          "[",
          IntStream.range(0, list.elements().size())
              .mapToObj(i -> Map.entry(Integer.toString(i), list.elements().get(i)))
              .iterator(),
          false,
          "]");
    } else if (value instanceof LinkValue link) {
      add(link.cid().toString(), urlOf.apply(link.cid(), String.join("/", path)));
    } else {
      add(json(value), "");
    }
  }

  private void writeChildren(
      String open, Iterator<Map.Entry<String, Value>> children, boolean keyed, String close) {
    add(open, "");
    while (children.hasNext() && characters <= MAX_CHARACTERS) {
      Map.Entry<String, Value> child = children.next();
      path.addLast(Percent.encodeSegment(child.getKey()));
      add(newLine() + (keyed ? json(new TextValue(child.getKey())) + ": " : ""), "");
      write(child.getValue());
      add(children.hasNext() ? "," : "", "");
      path.removeLast();
    }
    add(newLine() + close, "");
  }

  private String newLine() {
    return "\n" + "  ".repeat(path.size());
  }

  private void add(String text, String url) {
    if (characters <= MAX_CHARACTERS) {
      pieces.add(
          new Hyperlink(
              text.substring(0, Math.min(text.length(), MAX_CHARACTERS - characters + 1)), url));
      characters += text.length() + url.length();
    }
  }

  private static String json(Value scalar) {
    return new String(Codec.DAG_JSON.encode(scalar), UTF_8);
  }
}
