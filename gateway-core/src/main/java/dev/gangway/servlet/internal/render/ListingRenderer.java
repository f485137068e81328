package dev.gangway.servlet.internal.render;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.StreamWriteFeature;
import com.fasterxml.jackson.core.util.JsonRecyclerPools;
import dev.gangway.backend.Entry;
import dev.gangway.cid.Cid;
import dev.gangway.internal.bytes.ByteStrings;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.html.Hyperlink;
import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Utf8;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ResolvedPath;
import dev.gangway.servlet.internal.http.ResponseHead;
import dev.gangway.servlet.internal.http.Validators;
import dev.gangway.servlet.internal.page.ListingPage;
import dev.gangway.servlet.internal.page.Pages;
import dev.gangway.servlet.internal.route.SiteUrls;
import dev.gangway.unixfs.DirectoryEntry;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/** A directory's entries, for people or for scripts. Only the directory's own blocks are read. */
final class ListingRenderer {
  private static final JsonFactory JSON =
      JsonFactory.builder()
          .recyclerPool(JsonRecyclerPools.nonRecyclingPool())
          .disable(StreamWriteFeature.FLUSH_PASSED_TO_STREAM)
          .build();

  private final Pages pages;
  private final PageSender sender;

  ListingRenderer(Pages pages, PageSender sender) {
    this.pages = pages;
    this.sender = sender;
  }

  void renderHtml(ContentRequest request, ResolvedPath resolved, Entry.Directory directory)
      throws IOException {
    ListingCursor page = new ListingCursor(request, directory);
    SiteUrls site = request.site();
    ContentPath path = request.asked();
    String url = page.url();
    ListingPage listing =
        new ListingPage(
            Utf8.readable(path.toString()),
            path.namespace().toString(),
            crumbs(site, request.askedRoot(), path.segments()),
            resolved.cid().toString(),
            url,
            Utf8.readable(page.query().filter()),
            page.query().order().map(ListingOrder::parameter).orElse(""),
            page.entries(entry -> row(site, url, entry)),
            page::nextUrl);
    ResponseHead head =
        Pages.describe(request.generatedPage(resolved))
            .validators(
                Validators.strong("DirIndex-" + pages.version() + "_CID-" + resolved.cid()));
    sender.send(
        request,
        withDisposition(head, request, resolved, ".html"),
        body -> pages.listing(listing, body));
  }

  void renderJson(ContentRequest request, ResolvedPath resolved, Entry.Directory directory)
      throws IOException {
    ListingCursor page = new ListingCursor(request, directory);
    ResponseHead head =
        request
            .generatedPage(resolved)
            .type(Format.JSON.mediaType())
            .validators(Validators.strong("DirJson-1_CID-" + resolved.cid()));
    sender.send(
        request,
        withDisposition(head, request, resolved, ".json"),
        body -> writeJson(request.asked(), resolved.cid(), page, JSON.createGenerator(body)));
  }

  private static ResponseHead withDisposition(
      ResponseHead head, ContentRequest request, ResolvedPath resolved, String extension) {
    String name =
        request
            .query()
            .get("filename")
            .orElse(
                (request.lastSegment().isEmpty() ? resolved.cid() : request.lastSegment())
                    + extension);
    request
        .disposition()
        .ifPresent(
            disposition ->
                head.header("Content-Disposition", disposition.header(Optional.of(name))));
    return head;
  }

  /**
   * The generator is not closed, since closing it would add the missing brackets to a listing that
   * failed part-way, and make the JSON look complete.
   */
  private static void writeJson(ContentPath path, Cid cid, ListingCursor page, JsonGenerator out)
      throws IOException {
    String url = page.url();
    out.writeStartObject();
    out.writeStringField("path", Utf8.readable(path.toString()));
    out.writeStringField("cid", cid.toString());
    out.writeArrayFieldStart("entries");
    for (DirectoryEntry entry : page.entries(Function.identity())) {
      out.writeStartObject();
      out.writeStringField("name", Utf8.readable(entry.name()));
      out.writeStringField("cid", entry.cid().toString());
      out.writeNumberField("size", entry.size());
      out.writeStringField("url", url + Percent.encodeSegment(entry.name()));
      out.writeEndObject();
    }
    out.writeEndArray();
    out.writeStringField("next", page.nextUrl().orElse(null));
    out.writeEndObject();
    out.writeRaw('\n');
    out.flush();
  }

  private static ListingPage.Row row(SiteUrls site, String directoryUrl, DirectoryEntry entry) {
    String segment = Percent.encodeSegment(entry.name());
    // The name is escaped twice, as in Kubo: the conformance suite requires this very link.
    String cidUrl =
        site.gatewayUrl(ContentPath.of(entry.cid()))
            .map(url -> url + "?filename=" + Percent.encode(Percent.encode(entry.name())))
            .orElse("");
    return new ListingPage.Row(
        new Hyperlink(Utf8.readable(entry.name()), directoryUrl + segment),
        Bytes.readableSize(entry.size()),
        entry.cid().toString(),
        cidUrl);
  }

  /**
   * Returns the breadcrumbs of a path. Each link is made only when it is sent, since their total
   * size grows with the square of the path's length.
   */
  private static List<Hyperlink> crumbs(SiteUrls site, ContentPath root, List<String> segments) {
    return ByteStrings.view(
        segments.size() + 1,
        count ->
            new Hyperlink(
                count == 0 ? root.root() : Utf8.readable(segments.get(count - 1)),
                crumbUrl(site, root.join(String.join("/", segments.subList(0, count))))));
  }

  private static String crumbUrl(SiteUrls site, ContentPath crumb) {
    return site.gatewayUrl(crumb).orElseGet(() -> "//" + site.host() + site.url(crumb));
  }
}
