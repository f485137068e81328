package dev.gangway.config;

import static dev.gangway.config.Setting.one;

import java.time.Duration;
import java.util.List;

/** The settings that limit connections, requests, bandwidth and the size of responses. */
public final class LimitSchema {
  public static final Setting<Integer> MAX_CONNECTIONS =
      one(
          "max-connections",
          "N",
          "",
          Values::positive,
          "Open connections, past which the longest idle is closed. Default: one for each 64 KiB of"
              + " the heap.");
  public static final Setting<Integer> CLIENT_CONNECTIONS =
      one(
          "client-connections",
          "N",
          "",
          Values::positive,
          "Open connections for each address that is not a trusted proxy. Default: a quarter of"
              + " max-connections, and at least 256.");
  public static final Setting<Integer> MAX_WAITING =
      one(
          "max-waiting",
          "N",
          "",
          Values::positive,
          "Requests that may wait for the network. Default: half of max-requests.");
  public static final Setting<Integer> CLIENT_RATE =
      one(
          "client-rate",
          "N",
          "0",
          Values::count,
          "Requests a second for each client; 0 is no limit.");
  public static final Setting<Integer> CLIENT_BURST =
      one(
          "client-burst",
          "N",
          "",
          Values::positive,
          "Requests that a client may make at once. Default: client-rate.");
  public static final Setting<Integer> CLIENT_REQUESTS =
      one(
          "client-requests",
          "N",
          "0",
          Values::count,
          "Requests in flight for each client, past which they wait their turn; 0 is no limit.");
  public static final Setting<Long> CLIENT_BANDWIDTH =
      one(
          "client-bandwidth",
          "RATE",
          "0",
          Values::rate,
          "Bytes a second for each client; 0 is no limit.");
  public static final Setting<Duration> CLIENT_BAN =
      one(
          "client-ban",
          "TIME",
          "5m",
          Values::duration,
          "How long to ban a client that keeps passing its limits; 0 is never.");
  public static final Setting<Long> UPLOAD_RATE =
      one(
          "upload-rate",
          "RATE",
          "0",
          Values::rate,
          "Bytes a second that are sent in all, as in 10MiB/s; 0 is no limit.");
  public static final Setting<Long> DOWNLOAD_RATE =
      one(
          "download-rate",
          "RATE",
          "0",
          Values::rate,
          "Bytes a second that are fetched in all; 0 is no limit.");
  public static final Setting<Long> MAX_RESPONSE_SIZE =
      one("max-response-size", "SIZE", "0", Values::size, "The largest response; 0 is no limit.");
  public static final Setting<Long> MAX_RANGE_FILE_SIZE =
      one(
          "max-range-file-size",
          "SIZE",
          "0",
          Values::size,
          "The largest file that is served in ranges; 0 is no limit.");
  public static final Setting<Duration> IDLE_TIMEOUT =
      one(
          "idle-timeout",
          "TIME",
          "30s",
          Values::timeLimit,
          "How long a client may neither send nor read.");
  public static final Setting<Long> MIN_CLIENT_RATE =
      one(
          "min-client-rate",
          "RATE",
          "1 KiB/s",
          Values::rate,
          "Cut off a client that reads more slowly; 0 is no limit.");

  static final List<Setting<?>> ALL =
      List.of(
          MAX_CONNECTIONS,
          CLIENT_CONNECTIONS,
          MAX_WAITING,
          CLIENT_RATE,
          CLIENT_BURST,
          CLIENT_REQUESTS,
          CLIENT_BANDWIDTH,
          CLIENT_BAN,
          UPLOAD_RATE,
          DOWNLOAD_RATE,
          MAX_RESPONSE_SIZE,
          MAX_RANGE_FILE_SIZE,
          IDLE_TIMEOUT,
          MIN_CLIENT_RATE);

  private LimitSchema() {}
}
