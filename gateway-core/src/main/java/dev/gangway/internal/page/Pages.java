package dev.gangway.internal.page;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.internal.http.Reply;
import dev.gangway.internal.text.Resources;
import gg.jte.TemplateOutput;
import gg.jte.html.HtmlInterceptor;
import gg.jte.html.HtmlTemplateOutput;
import gg.jte.html.OwaspHtmlTemplateOutput;
import gg.jte.output.StringOutput;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.zip.CRC32;

/** Renders the pages. Each stands alone: it has no script, and loads nothing. */
public final class Pages {
  public static final String CONTENT_SECURITY_POLICY =
      "default-src 'none'; style-src 'unsafe-inline'; img-src data:";
  public static final String CONTENT_TYPE = "text/html; charset=utf-8";

  static final String STYLE = Resources.text(Pages.class, "style.css");

  /** jte lets a hook add to each tag as it is written. We need none. */
  private static final HtmlInterceptor NO_HOOK =
      new HtmlInterceptor() {
        @Override
        public void onHtmlTagOpened(
            String name, Map<String, Object> attributes, TemplateOutput output) {}

        @Override
        public void onHtmlTagClosed(String name, TemplateOutput output) {}
      };

  private final List<Link> menu;
  private final String version;

  /** {@code menu} has each link's URL by its title. */
  public Pages(Map<String, String> menu) {
    this.menu =
        menu.entrySet().stream().map(item -> new Link(item.getKey(), item.getValue())).toList();
    Link link = new Link("", "/");
    Listing sample =
        new Listing(
            "",
            "",
            List.of(link, link),
            "",
            "/",
            List.of(new Listing.Row(link, "", "", "/")),
            () -> Optional.of("/"));
    CRC32 checksum = new CRC32();
    checksum.update(render(out -> JtelistingGenerated.render(out, NO_HOOK, this.menu, sample)));
    checksum.update(
        render(
            out ->
                JtedocumentGenerated.render(
                    out, NO_HOOK, this.menu, new Document("", "", "", "/", List.of(link)))));
    this.version = Long.toHexString(checksum.getValue());
  }

  /** Returns a mark that changes when the pages' looks do, for use in an entity tag. */
  public String version() {
    return version;
  }

  public void listing(Listing listing, OutputStream body) throws IOException {
    try {
      Chunks chunks = new Chunks(body);
      JtelistingGenerated.render(new OwaspHtmlTemplateOutput(chunks), NO_HOOK, menu, listing);
      chunks.flush();
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  public byte[] error(String title, String cause, String advice) {
    return render(out -> JteerrorGenerated.render(out, NO_HOOK, menu, title, cause, advice));
  }

  public byte[] home(Home home) {
    return render(out -> JtehomeGenerated.render(out, NO_HOOK, menu, home));
  }

  public byte[] document(Document document) {
    return render(out -> JtedocumentGenerated.render(out, NO_HOOK, menu, document));
  }

  /** Adds the headers that go with a page. */
  public static Reply describe(Reply reply) {
    return reply.type(CONTENT_TYPE).header("Content-Security-Policy", CONTENT_SECURITY_POLICY);
  }

  private static byte[] render(Consumer<HtmlTemplateOutput> template) {
    StringOutput text = new StringOutput();
    template.accept(new OwaspHtmlTemplateOutput(text));
    return text.toString().getBytes(UTF_8);
  }

  /** Passes a page on in pieces while it is being made. */
  private static final class Chunks implements TemplateOutput {
    private static final int SIZE = 2 << 10;

    private final StringBuilder text = new StringBuilder();
    private final OutputStream body;

    Chunks(OutputStream body) {
      this.body = body;
    }

    @Override
    public void writeContent(String value) {
      text.append(value);
      if (text.length() >= SIZE) {
        flush();
      }
    }

    @Override
    public void writeContent(String value, int begin, int end) {
      writeContent(value.substring(begin, end));
    }

    void flush() {
      try {
        body.write(text.toString().getBytes(UTF_8));
        text.setLength(0);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }
}
