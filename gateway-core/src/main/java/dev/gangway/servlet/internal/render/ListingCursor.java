package dev.gangway.servlet.internal.render;

import dev.gangway.backend.Entry;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.unixfs.DirectoryEntry;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Iterator;
import java.util.Optional;
import java.util.function.Function;

/**
 * One page of a directory's entries, read as they are asked for. The next page's URL names this
 * page's last entry, so that a late page costs no more than the first.
 */
final class ListingCursor {

  /** A row holds its name and its CID in several escaped forms. */
  private static final int BYTES_PER_CHARACTER = 32;

  private static final int ROW_WORK = 2000;

  private final ContentRequest request;
  private final ListingQuery query;
  private final Entry.Directory.Cursor cursor;
  private Optional<DirectoryEntry> upcoming;
  private Optional<DirectoryEntry> last = Optional.empty();
  private int count;
  private final RequestBudget.Hold memory = RequestBudget.newHold();

  ListingCursor(ContentRequest request, Entry.Directory directory) throws IOException {
    this.query = ListingQuery.of(request.exchange().query());
    this.request = request;
    this.cursor = query.open(directory, request.exchange().deadline());
    this.upcoming = cursor.next();
  }

  /** Returns the entries, which can be gone through once. A failed read is thrown unchecked. */
  <T> Iterable<T> entries(Function<DirectoryEntry, T> view) {
    return () ->
        new Iterator<>() {
          @Override
          public boolean hasNext() {
            return count < query.pageSize() && upcoming.isPresent();
          }

          @Override
          public T next() {
            return view.apply(advance());
          }
        };
  }

  ListingQuery query() {
    return query;
  }

  /** Returns the directory's URL, which ends in a slash. */
  String url() {
    return request.site().url(request.asked().withTrailingSlash(true));
  }

  /** Returns the URL of the next page, if there is one, once the entries have been gone through. */
  Optional<String> nextUrl() {
    return upcoming.flatMap(unused -> last).map(entry -> url() + query.after(entry).toSuffix());
  }

  private DirectoryEntry advance() {
    try {
      DirectoryEntry entry = upcoming.orElseThrow();
      RequestBudget.charge(ROW_WORK);
      memory.resize(
          Math.max(
              memory.size(),
              (long) BYTES_PER_CHARACTER
                  * (entry.name().length() + entry.cid().multihash().digestLength() / 4)));
      upcoming = cursor.next();
      last = Optional.of(entry);
      count++;
      return entry;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
