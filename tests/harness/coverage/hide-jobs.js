// While coverage is measured, GJS replaces a source of its queue of promise jobs. A worker would take the new one for
// something that a task has left, and never go on to another pool. So this hides it.

import GLib from 'gi://GLib';

const JOBS_PRIORITY = -1000;

const {find_source_by_id} = GLib.MainContext.prototype;

GLib.MainContext.prototype.find_source_by_id = function (id) {
    const source = find_source_by_id.call(this, id);
    return source?.get_priority() === JOBS_PRIORITY ? null : source;
};
