/**
 * Threads and time: a clock that tests can replace, periodic tasks, and daemon threads, which never
 * keep a process alive.
 */
@NullMarked
package dev.gangway.internal.thread;

import org.jspecify.annotations.NullMarked;
