package dev.gangway.token;

import dev.gangway.internal.disk.FileStamp;
import dev.gangway.internal.thread.PeriodicTask;
import dev.gangway.token.UsageFile.Usage;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.YearMonth;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The tokens that a server knows. It follows their folder, and saves their usage. It is safe for
 * many threads, and a look-up never blocks.
 */
public final class TokenBook implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(TokenBook.class);
  private static final Duration LOOK_EVERY = Duration.ofMillis(500);
  private static final Duration SAVE_EVERY = Duration.ofSeconds(5);

  /** The accounts at one moment. It is replaced whole. */
  private record Accounts(
      Map<String, TokenAccount> byName,
      Map<String, TokenAccount> byHash,
      Map<String, List<TokenAccount>> byOrigin) {
    static Accounts of(SortedMap<String, TokenAccount> byName) {
      Map<String, TokenAccount> byHash = new HashMap<>();
      Map<String, List<TokenAccount>> byOrigin = new HashMap<>();
      for (TokenAccount account : byName.values()) {
        byHash.putIfAbsent(account.token().hash(), account);
        account
            .token()
            .origins()
            .forEach(
                origin ->
                    byOrigin.computeIfAbsent(origin, unused -> new ArrayList<>()).add(account));
      }
      return new Accounts(byName, byHash, byOrigin);
    }
  }

  private final TokenFolder folder;
  private final UsageFile usage;
  private final InstantSource clock;
  private final List<PeriodicTask> tasks = new CopyOnWriteArrayList<>();
  private volatile Accounts accounts = Accounts.of(new TreeMap<>());
  private volatile List<String> unreadable = List.of();
  private volatile Optional<String> unsaved = Optional.empty();

  /** The files as they were last read. Guarded by {@link #refreshing}. */
  private Map<String, Optional<FileStamp>> stamps = Map.of();

  private final Object refreshing = new Object();

  TokenBook(TokenFolder folder, UsageFile usage, InstantSource clock) {
    this.folder = folder;
    this.usage = usage;
    this.clock = clock;
  }

  /** Reads the tokens, and follows them until it is closed. */
  public static TokenBook follow(TokenFolder folder, UsageFile usage) {
    TokenBook book = new TokenBook(folder, usage, InstantSource.system());
    book.refresh();
    // Saving has its own thread, since it may wait for the disk, and a revocation must not.
    book.tasks.add(PeriodicTask.every("gangway-tokens", LOOK_EVERY, book::refresh));
    book.tasks.add(PeriodicTask.every("gangway-token-usage", SAVE_EVERY, book::save));
    return book;
  }

  public Optional<TokenAccount> findBySecret(String secret) {
    return Optional.ofNullable(accounts.byHash().get(Token.hashOf(secret)));
  }

  /** Returns the accounts, in the order of their names. */
  public Collection<TokenAccount> all() {
    return accounts.byName().values();
  }

  /** Stores a token, which works at once. */
  public void create(Token token) throws IOException {
    folder.create(token);
    refresh();
  }

  /** Removes a token at once. Returns false if there is none of that name. */
  public boolean remove(String name) throws IOException {
    boolean known = folder.names().contains(name);
    if (known) {
      folder.remove(name);
      refresh();
    }
    return known;
  }

  public boolean isEmpty() {
    return accounts.byName().isEmpty();
  }

  /** Returns why tokens cannot be read, or their usage cannot be saved. */
  public List<String> alerts() {
    return Stream.concat(unreadable.stream(), unsaved.stream()).toList();
  }

  @Override
  public void close() {
    tasks.forEach(PeriodicTask::close);
    save();
    unsaved.ifPresent(LOG::warn);
  }

  Optional<TokenAccount> findByName(String name) {
    return Optional.ofNullable(accounts.byName().get(name));
  }

  List<TokenAccount> withOrigin(String origin) {
    return accounts.byOrigin().getOrDefault(origin, List.of());
  }

  Instant now() {
    return clock.instant();
  }

  /**
   * Applies any change of the folder. A token that cannot be read is refused, since its file may
   * have been meant to restrict it.
   */
  void refresh() {
    synchronized (refreshing) {
      readFolder();
    }
  }

  private void readFolder() {
    List<String> failures = new ArrayList<>();
    SortedMap<String, TokenAccount> fresh = new TreeMap<>();
    Map<String, Optional<FileStamp>> seen = new HashMap<>();
    Collection<String> names;
    try {
      names = folder.names();
    } catch (IOException | UncheckedIOException e) {
      // Listing needs a file descriptor, which a flood of clients can deny it. Checking the known
      // files needs none, so those tokens go on working and can still be revoked.
      failures.add("new tokens are not seen, since " + folder.folder() + " cannot be read: " + e);
      names = stamps.keySet();
    }
    for (String name : names) {
      try {
        Optional<FileStamp> stamp = folder.stampOf(name);
        if (stamp.isPresent()) {
          fresh.put(
              name, stamp.equals(stamps.get(name)) ? findByName(name).orElseThrow() : load(name));
          seen.put(name, stamp);
        }
      } catch (IOException e) {
        failures.add("the token " + name + " is refused: " + e.getMessage());
      }
    }
    if (!seen.equals(stamps)) {
      adopt(fresh);
      stamps = seen;
    }

    unreadable = failures;
  }

  /** Adds what has been counted to the file, and takes over what another server has added there. */
  synchronized void save() {
    YearMonth month = UsageFile.monthOf(now());
    Map<TokenAccount, Usage> own = new HashMap<>();
    Map<UsageFile.Key, Usage> more = new HashMap<>();
    for (TokenAccount account : accounts.byName().values()) {
      account.enter(month);
      Usage counted = account.own();
      own.put(account, counted);
      more.put(UsageFile.Key.of(account.token()), account.unsaved(counted));
    }
    more.values().removeIf(Usage.NONE::equals);
    try {
      Map<UsageFile.Key, Usage> totals =
          more.isEmpty() ? usage.read(month) : usage.add(month, more);
      own.forEach(
          (account, counted) ->
              account.saved(
                  month,
                  totals.getOrDefault(UsageFile.Key.of(account.token()), Usage.NONE),
                  counted));
      unsaved = Optional.empty();
    } catch (IOException e) {
      unsaved =
          Optional.of(
              "the tokens' usage cannot be saved in "
                  + usage.file()
                  + ", and is kept in memory: "
                  + e.getMessage());
    }
  }

  /** Reads a new or changed token. A changed one keeps its account. */
  private TokenAccount load(String name) throws IOException {
    Token token = folder.read(name);
    Optional<TokenAccount> known =
        findByName(name).filter(account -> account.token().created().equals(token.created()));
    known.ifPresent(account -> account.update(token));
    return known.orElseGet(() -> new TokenAccount(token, clock));
  }

  /**
   * Puts accounts in force. New ones get their saved usage first, so that a restart renews no
   * quota.
   */
  private void adopt(SortedMap<String, TokenAccount> fresh) {
    YearMonth month = UsageFile.monthOf(now());
    try {
      Map<UsageFile.Key, Usage> totals = usage.read(month);
      fresh.values().stream()
          .filter(account -> !account.equals(accounts.byName().get(account.token().name())))
          .forEach(
              account ->
                  account.saved(
                      month,
                      totals.getOrDefault(UsageFile.Key.of(account.token()), Usage.NONE),
                      Usage.NONE));
    } catch (IOException e) {
      LOG.warn("the tokens' usage cannot be read from {}: {}", usage.file(), e.getMessage());
    }
    accounts = Accounts.of(fresh);
  }
}
