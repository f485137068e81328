package dev.gangway.internal.html;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.internal.text.Resources;
import gg.jte.TemplateOutput;
import gg.jte.html.HtmlContent;
import gg.jte.html.HtmlInterceptor;
import gg.jte.html.HtmlTemplateOutput;
import gg.jte.html.OwaspHtmlTemplateOutput;
import gg.jte.output.StringOutput;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** Renders templates. A page stands alone: it has no script, and loads nothing. */
public final class Html {
  public static final String CONTENT_SECURITY_POLICY =
      "default-src 'none'; style-src 'unsafe-inline'; img-src data:";
  public static final String CONTENT_TYPE = "text/html; charset=utf-8";
  public static final String STYLE = Resources.text(Html.class, "style.css");

  /** jte's templates require an interceptor, which could add to each tag. This one adds nothing. */
  public static final HtmlInterceptor NO_INTERCEPTOR =
      new HtmlInterceptor() {
        @Override
        public void onHtmlTagOpened(
            String name, Map<String, Object> attributes, TemplateOutput output) {}

        @Override
        public void onHtmlTagClosed(String name, TemplateOutput output) {}
      };

  private Html() {}

  /** Makes the links of a menu. {@code urls} maps each link's title to its URL. */
  public static List<Hyperlink> menu(Map<String, String> urls) {
    return urls.entrySet().stream()
        .map(item -> new Hyperlink(item.getKey(), item.getValue()))
        .toList();
  }

  /** Renders a page with {@code content} inside the shared frame. */
  public static byte[] page(List<Hyperlink> menu, String title, HtmlContent content) {
    return render(out -> JtelayoutGenerated.render(out, NO_INTERCEPTOR, menu, title, content));
  }

  /** Renders a template that makes a whole page. */
  public static byte[] render(Consumer<HtmlTemplateOutput> template) {
    StringOutput text = new StringOutput();
    template.accept(new OwaspHtmlTemplateOutput(text));
    return text.toString().getBytes(UTF_8);
  }
}
