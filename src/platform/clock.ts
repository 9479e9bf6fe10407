import GLib from 'gi://GLib';

/** The monotonic time, in milliseconds. */
export function now(): number {
    return GLib.get_monotonic_time() / 1000;
}
