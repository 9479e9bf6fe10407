import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {stampOf} from '../../platform/inspect.js';
import type {AppPackage} from '../../platform/search-paths.js';
import type {WorkerFeature} from '../../worker/feature.js';
import {watchSource} from '../../worker/sources.js';

const registered = new Set<string>();

/** Does what `imports.package.init()` and `initGettext()` have done in the host. */
function adoptPackage(pkg: AppPackage, hasGettext: boolean | undefined): void {
    // `imports.package` keeps its text domain to itself, but names the app's own library folder after it.
    const isInstalled = GLib.path_get_dirname(pkg.pkglibdir) === pkg.libdir;
    const domain = isInstalled ? GLib.path_get_basename(pkg.pkglibdir) : pkg.name;
    const initGettext = (): void => {
        const {bindtextdomain, textdomain, gettext, pgettext} = imports.gettext;
        bindtextdomain(domain, pkg.localedir);
        textdomain(domain);
        Object.assign(globalThis, {_: gettext, C_: pgettext, N_: (text: string) => text});
    };
    Reflect.set(globalThis, 'pkg', Object.assign(imports.package, pkg, {initGettext}));
    GLib.set_prgname(pkg.name);
    imports.searchPath.unshift(pkg.moduledir);
    if (hasGettext)
        initGettext();
}

export const appPackage: WorkerFeature = {
    start({host: {pkg, hasGettext}}) {
        if (pkg)
            adoptPackage(pkg, hasGettext);
    },

    join({features}) {
        features.registerResources = (resources): void => {
            for (const path of resources.filter(resource => !registered.has(resource))) {
                watchSource(path, () => stampOf(Gio.File.new_for_path(path)));
                Gio.resources_register(Gio.Resource.load(path));
                registered.add(path);
            }
        };
    },
};
