/**
 * Threads and time: clocks that tests can replace, periodic tasks, and daemon threads, which never
 * keep a process alive. It also holds helpers for futures, interrupts and uncaught failures, and
 * the means by which a request leaves its thread during a wait.
 */
@NullMarked
package dev.gangway.internal.thread;

import org.jspecify.annotations.NullMarked;
