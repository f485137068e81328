package dev.gangway.servlet.internal.page;

import dev.gangway.internal.html.Hyperlink;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * One page of a directory's entries.
 *
 * @param crumbs the root and then each segment of the path
 * @param url the directory's URL, which ends in a slash
 * @param filter the value of {@code ?filter=}, as {@code sort} is that of {@code ?sort=}. Either
 *     may be empty.
 * @param rows the entries, which are read while the page is being sent
 * @param next gives the next page's URL, once the rows have been read
 */
public record ListingPage(
    String title,
    String namespace,
    List<Hyperlink> crumbs,
    String cid,
    String url,
    String filter,
    String sort,
    Iterable<Row> rows,
    Supplier<Optional<String>> next) {
  /** An entry. Its CID has an empty URL on a DNSLink site, which has no gateway to link to. */
  public record Row(Hyperlink name, String size, String cid, String cidUrl) {
    /** Returns the two ends of the CID, which are what people compare. */
    String shortCid() {
      return cid.length() <= 16 ? cid : cid.substring(0, 6) + "…" + cid.substring(cid.length() - 8);
    }
  }
}
