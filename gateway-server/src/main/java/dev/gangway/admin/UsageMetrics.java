package dev.gangway.admin;

import dev.gangway.token.TokenAccount;
import dev.gangway.token.TokenBook;
import io.prometheus.metrics.model.registry.MultiCollector;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;

/** The metrics of the busiest tokens and roots. A scrape has a bounded number of each. */
record UsageMetrics(TokenBook tokens, BusiestRoots busiest) implements MultiCollector {
  private static final int MAX_TOKENS = 100;
  private static final int MAX_ROOTS = 20;

  @Override
  public MetricSnapshots collect() {
    List<BusiestRoots.Root> roots = busiest.top(MAX_ROOTS);
    List<TokenAccount> busy = top(tokens.all().stream(), account -> account.own().bytes());
    List<TokenAccount> nearQuota =
        top(
            tokens.all().stream().filter(account -> account.token().quota() > 0),
            UsageMetrics::quotaUsed);
    Function<BusiestRoots.Root, Labels> byRoot = root -> Labels.of("root", root.path());
    Function<TokenAccount, Labels> byToken = account -> Labels.of("token", account.token().name());
    return MetricSnapshots.of(
        Snapshots.counter(
            "gangway_root_requests",
            "Requests for one of the busiest roots",
            roots,
            byRoot,
            BusiestRoots.Root::requests),
        Snapshots.counter(
            "gangway_root_bytes",
            "Bytes sent of one of the busiest roots",
            roots,
            byRoot,
            BusiestRoots.Root::bytes),
        Snapshots.counter(
            "gangway_token_requests",
            "Requests that a token has made",
            busy,
            byToken,
            account -> account.own().requests()),
        Snapshots.counter(
            "gangway_token_bytes",
            "Bytes that a token was sent or has uploaded",
            busy,
            byToken,
            account -> account.own().bytes()),
        Snapshots.gauge(
            "gangway_token_quota_used_ratio",
            "How much of this month's quota a token has used",
            nearQuota,
            byToken,
            UsageMetrics::quotaUsed));
  }

  /** Each value is read once, since one that changed during the sort would break it. */
  private static List<TokenAccount> top(
      Stream<TokenAccount> accounts, ToDoubleFunction<TokenAccount> value) {
    return accounts
        .map(account -> Map.entry(account, -value.applyAsDouble(account)))
        .sorted(Map.Entry.comparingByValue())
        .limit(MAX_TOKENS)
        .map(Map.Entry::getKey)
        .toList();
  }

  private static double quotaUsed(TokenAccount account) {
    return (double) account.used().bytes() / Math.max(1, account.token().quota());
  }
}
