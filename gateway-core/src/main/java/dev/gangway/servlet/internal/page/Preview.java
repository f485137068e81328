package dev.gangway.servlet.internal.page;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.budget.Decoding;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.budget.Reservation;
import dev.gangway.internal.html.Hyperlink;
import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Utf8;
import dev.gangway.ipld.Codec;
import dev.gangway.ipld.Value;
import dev.gangway.ipld.Value.BytesValue;
import dev.gangway.ipld.Value.IntValue;
import dev.gangway.ipld.Value.LinkValue;
import dev.gangway.ipld.Value.TextValue;
import dev.gangway.ipld.Visitor;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.function.BiFunction;
import java.util.stream.Collectors;

/**
 * Lays a document out like indented JSON, with its links made clickable. It does not decode the
 * block into a {@code Value}, and keeps only what the page will show.
 */
public final class Preview {
  private static final int MAX_CHARACTERS = 200_000;

  /** A link's objects take as much memory as this many characters. */
  private static final int LINK_CHARACTERS = 80;

  /**
   * The estimated bytes of preview for each byte of the block. A request waits for that much memory
   * before it starts; anything more that the text takes must be free at once.
   */
  private static final int USUAL_GROWTH = 16;

  private static final int SMALL_BLOCK = 1024;

  private final BiFunction<Cid, String, String> urlOf;
  private final List<Hyperlink> pieces = new ArrayList<>();
  private final StringBuilder text = new StringBuilder();
  private final Deque<String> path = new ArrayDeque<>();
  private int characters;

  private Preview(BiFunction<Cid, String, String> urlOf) {
    this.urlOf = urlOf;
  }

  /**
   * Returns a block's preview as pieces of text and links. {@code urlOf} makes a link's URL from
   * its CID and its percent-encoded path within the block. The result counts towards the request's
   * memory.
   */
  public static List<Hyperlink> of(Block block, BiFunction<Cid, String, String> urlOf) {
    Codec codec = Codec.of(block.cid());
    RequestBudget.Hold memory = RequestBudget.newHold();
    memory.resize(
        block.size() <= SMALL_BLOCK
            ? 0
            : Math.min(2L * MAX_CHARACTERS, (long) USUAL_GROWTH * block.size()));
    Preview preview = new Preview(urlOf);
    try (Reservation unused =
        Decoding.reserve(codec.memoryToParse(block.data()) + 2 * memory.size())) {
      List<Hyperlink> pieces = preview.layOut(codec, block);
      block.requireIntact();
      memory.resizeNow(2L * Math.min(preview.characters, MAX_CHARACTERS));
      return pieces;
    }
  }

  private List<Hyperlink> layOut(Codec codec, Block block) {
    try {
      codec.visit(block.data(), new Printer());
    } catch (GatewayException e) {
      String cause = e.getMessage();
      return List.of(
          new Hyperlink(
              "No preview: " + Utf8.printable(cause.substring(0, Math.min(cause.length(), 500))),
              ""));
    }
    endText();
    if (isFull()) {
      pieces.add(new Hyperlink("\n… Download the block to see the rest.", ""));
    }
    return pieces;
  }

  private boolean isFull() {
    return characters > MAX_CHARACTERS;
  }

  /** Returns how many characters can be added, the last of which makes the preview full. */
  private int room() {
    return Math.max(0, MAX_CHARACTERS - characters + 1);
  }

  private void add(String more) {
    int count = Math.min(more.length(), room());
    text.append(more, 0, count);
    characters += count;
  }

  private void addLink(Cid link) {
    endText();
    Hyperlink piece =
        new Hyperlink(
            link.toString(),
            urlOf.apply(
                link, path.stream().map(Percent::encodeSegment).collect(Collectors.joining("/"))));
    characters += LINK_CHARACTERS + piece.text().length() + piece.url().length();
    if (!isFull()) {
      pieces.add(piece);
    }
  }

  private void endText() {
    if (!text.isEmpty()) {
      pieces.add(new Hyperlink(text.toString(), ""));
      text.setLength(0);
    }
  }

  private void addJson(Value scalar) {
    if (scalar instanceof TextValue whole) {
      String shown = whole.value().substring(0, Math.min(whole.value().length(), room()));
      add('"' + new String(JsonStringEncoder.getInstance().quoteAsString(shown)) + '"');
    } else if (scalar instanceof IntValue number) {
      add(number.value().toString());
    } else {
      Value shown =
          scalar instanceof BytesValue whole && whole.value().remaining() > room()
              ? new BytesValue(whole.value().limit(room()))
              : scalar;
      add(new String(Codec.DAG_JSON.encode(shown), UTF_8));
    }
  }

  private void addLine() {
    add("\n" + "  ".repeat(path.size()));
  }

  /** Prints one value. */
  private final class Printer implements Visitor {
    private String closing = "";
    private boolean hasChildren;

    @Override
    public void scalar(Value value) {
      if (value instanceof LinkValue link) {
        addLink(link.cid());
      } else {
        addJson(value);
      }
    }

    @Override
    public void list() {
      add("[");
      closing = "]";
    }

    @Override
    public void map() {
      add("{");
      closing = "}";
    }

    @Override
    public Visitor element(int index) {
      return isFull() ? IGNORE : child(Integer.toString(index));
    }

    @Override
    public Visitor entry(String key) {
      if (isFull()) {
        return IGNORE;
      }
      Visitor child = child(key);
      addJson(new TextValue(key));
      add(": ");
      return isFull() ? IGNORE : child;
    }

    @Override
    public void end() {
      if (hasChildren) {
        path.removeLast();
        addLine();
      }
      add(closing);
    }

    private Visitor child(String segment) {
      if (hasChildren) {
        path.removeLast();
        add(",");
      }
      hasChildren = true;
      path.addLast(segment);
      addLine();
      return new Printer();
    }
  }
}
