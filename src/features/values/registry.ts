// The table of the classes that were given to `register_class`. It imports next to nothing, because a work module
// that registers a class has to load it.

import {hostingWorker} from '../../common/identity.js';

export interface Class {
    readonly prototype: object & {to_worker_data?: unknown};
    from_worker_data?: unknown;
}

interface Classes {
    byName: Map<string, Class>;
    /** The name of each class, by its prototype. */
    names: Map<object, string>;
}

const OWN_CLASSES: Classes = {byName: new Map(), names: new Map()};

/**
 * A work module may register a class with a copy of the library other than the one that the worker runs. So in a
 * worker, the first copy that needs the table leaves its own where all the others find it.
 */
export function classes(): Classes {
    const worker = hostingWorker() as {classes?: Classes} | undefined;
    if (!worker)
        return OWN_CLASSES;
    worker.classes ??= OWN_CLASSES;
    return worker.classes;
}
