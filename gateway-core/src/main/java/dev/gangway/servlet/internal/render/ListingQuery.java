package dev.gangway.servlet.internal.render;

import static java.util.Objects.requireNonNull;

import dev.gangway.backend.Entry;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.text.Query;
import dev.gangway.servlet.internal.http.Phase;
import dev.gangway.servlet.internal.http.RequestDeadline;
import dev.gangway.unixfs.DirectoryEntry;
import java.io.IOException;
import java.text.Normalizer;
import java.util.Locale;
import java.util.Optional;
import java.util.TreeSet;

/**
 * Which of a directory's entries a page lists, and in what order.
 *
 * @param filter what a name must contain, in either case
 * @param order the order asked for, or empty for the directory's own order
 */
record ListingQuery(String filter, Optional<ListingOrder> order, Query query) {
  private static final int PAGE = 10_000;

  /** A sorted page is held in memory while the whole directory is read, so it is shorter. */
  private static final int SORTED_PAGE = 1_000;

  private static final int ENTRY_BYTES = 300;

  /** The work of looking at an entry that may not be sent. Each character adds to it. */
  private static final int ENTRY_WORK = 200;

  private static final int CHARACTER_WORK = 4;
  private static final int COMPARISONS_TO_INSERT = 10;
  private static final String AFTER = "after";
  private static final String AFTER_SIZE = "after-size";

  static ListingQuery of(Query query) {
    return new ListingQuery(query.get("filter").orElse(""), ListingOrder.of(query), query);
  }

  int pageSize() {
    return order.isPresent() ? SORTED_PAGE : PAGE;
  }

  /**
   * Returns the entries from the start of the page. If the directory has more than a page left, the
   * cursor gives at least one entry more, so that the caller can tell whether a next page exists.
   */
  Entry.Directory.Cursor open(Entry.Directory directory, RequestDeadline deadline)
      throws IOException {
    Optional<String> after = query.get(AFTER);
    Entry.Directory.Cursor stored =
        after.isPresent() && order.isEmpty() ? directory.listAfter(after.get()) : directory.list();
    if (filter.isEmpty() && order.isEmpty()) {
      return stored;
    }
    // Many shards may be fetched before anything is sent, and that is no stall.
    Entry.Directory.Cursor matching =
        filtered(
            () -> {
              Optional<DirectoryEntry> next = stored.next();
              deadline.enter(Phase.PATH);
              return next;
            });
    return order.isPresent() ? sorted(matching, order.get()) : matching;
  }

  /** Returns the query of the page that follows this entry. */
  Query after(DirectoryEntry last) {
    Query next = query.with(AFTER, last.name());
    return order.isPresent() ? next.with(AFTER_SIZE, Long.toString(last.size())) : next;
  }

  private Entry.Directory.Cursor filtered(Entry.Directory.Cursor entries) {
    String wanted = fold(filter);
    return wanted.isEmpty()
        ? entries
        : () -> {
          Optional<DirectoryEntry> next = entries.next();
          while (next.isPresent() && !fold(next.get().name()).contains(wanted)) {
            int length = next.get().name().length();
            // The last term is the worst case of the search.
            RequestBudget.charge(
                ENTRY_WORK
                    + (long) CHARACTER_WORK * length
                    + (long) Math.max(0, length - wanted.length()) * wanted.length());
            next = entries.next();
          }
          return next;
        };
  }

  /** Keeps only the entries that come first, so the memory does not grow with the directory. */
  private Entry.Directory.Cursor sorted(Entry.Directory.Cursor entries, ListingOrder by)
      throws IOException {
    Optional<DirectoryEntry> after =
        query.get(AFTER).map(name -> new DirectoryEntry(name, Cid.EMPTY, afterSize()));
    TreeSet<DirectoryEntry> first = new TreeSet<>(by::compare);
    RequestBudget.Hold memory = RequestBudget.newHold();
    long bytes = 0;
    long longest = after.map(entry -> entry.name().length()).orElse(0);
    for (Optional<DirectoryEntry> next = entries.next(); next.isPresent(); next = entries.next()) {
      DirectoryEntry entry = next.get();
      longest = Math.max(longest, entry.name().length());
      RequestBudget.charge(ENTRY_WORK + CHARACTER_WORK * longest);
      if ((after.isEmpty() || by.compare(entry, after.get()) > 0)
          && (first.size() <= SORTED_PAGE || by.compare(entry, first.last()) < 0)
          && first.add(entry)) {
        RequestBudget.charge(ENTRY_WORK + COMPARISONS_TO_INSERT * CHARACTER_WORK * longest);
        bytes +=
            weigh(entry)
                - (first.size() > SORTED_PAGE + 1 ? weigh(requireNonNull(first.pollLast())) : 0);
        memory.resize(Math.max(memory.size(), bytes));
      }
    }
    return () -> Optional.ofNullable(first.pollFirst());
  }

  private long afterSize() {
    String text = query.get(AFTER_SIZE).orElse("0");
    try {
      return Long.parseLong(text);
    } catch (NumberFormatException e) {
      throw new GatewayException(
          Kind.BAD_REQUEST, AFTER_SIZE + " cannot be \"" + text + "\"; use a number of bytes", e);
    }
  }

  /**
   * Upper case has one form of each letter, which lower case has not, and macOS writes accents as
   * separate characters.
   */
  private static String fold(String text) {
    return Normalizer.normalize(text.toUpperCase(Locale.ROOT), Normalizer.Form.NFC);
  }

  private static long weigh(DirectoryEntry entry) {
    return ENTRY_BYTES + 2L * entry.name().length() + entry.cid().multihash().digestLength();
  }
}
