package dev.gangway.servlet.internal.page;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.internal.html.Html;
import dev.gangway.internal.html.Hyperlink;
import dev.gangway.servlet.internal.http.ResponseHead;
import gg.jte.TemplateOutput;
import gg.jte.html.OwaspHtmlTemplateOutput;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.zip.CRC32;

/** Renders the servlet's pages. */
public final class Pages {

  private final List<Hyperlink> menu;
  private final String version;

  /** {@code menu} maps each link's title to its URL. */
  public Pages(Map<String, String> menu) {
    this.menu = Html.menu(menu);
    Hyperlink link = new Hyperlink("", "/");
    ListingPage sample =
        new ListingPage(
            "",
            "",
            List.of(link, link),
            "",
            "/",
            "",
            "",
            List.of(new ListingPage.Row(link, "", "", "/")),
            () -> Optional.of("/"));
    CRC32 checksum = new CRC32();
    checksum.update(
        Html.render(
            out -> JtelistingGenerated.render(out, Html.NO_INTERCEPTOR, this.menu, sample)));
    checksum.update(
        Html.render(
            out ->
                JtedocumentGenerated.render(
                    out,
                    Html.NO_INTERCEPTOR,
                    this.menu,
                    new DocumentPage("", "", "", "/", List.of(link)))));
    this.version = Long.toHexString(checksum.getValue());
  }

  /**
   * Returns a checksum that changes with the templates, the style or the menu, for use in an entity
   * tag.
   */
  public String version() {
    return version;
  }

  public void listing(ListingPage listing, OutputStream body) throws IOException {
    stream(out -> JtelistingGenerated.render(out, Html.NO_INTERCEPTOR, menu, listing), body);
  }

  public byte[] error(String title, String cause, String advice, Optional<String> folderAbove) {
    return Html.render(
        out ->
            JteerrorGenerated.render(
                out, Html.NO_INTERCEPTOR, menu, title, cause, advice, folderAbove.orElse("")));
  }

  public void document(DocumentPage document, OutputStream body) throws IOException {
    stream(out -> JtedocumentGenerated.render(out, Html.NO_INTERCEPTOR, menu, document), body);
  }

  /** Adds the headers that go with a page. */
  public static ResponseHead describe(ResponseHead head) {
    return head.type(Html.CONTENT_TYPE)
        .header("Content-Security-Policy", Html.CONTENT_SECURITY_POLICY);
  }

  private static void stream(Consumer<OwaspHtmlTemplateOutput> page, OutputStream body)
      throws IOException {
    try {
      Chunks chunks = new Chunks(body);
      page.accept(new OwaspHtmlTemplateOutput(chunks));
      chunks.flush();
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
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
      writeContent(value, 0, value.length());
    }

    @Override
    public void writeContent(String value, int begin, int end) {
      for (int at = begin; at < end; at += SIZE) {
        text.append(value, at, Math.min(end, at + SIZE));
        if (text.length() >= SIZE && !Character.isHighSurrogate(text.charAt(text.length() - 1))) {
          flush();
        }
      }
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
