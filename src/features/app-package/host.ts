// Apps that keep their code in a GResource, or start with `imports.package.init()`. A worker needs both set up again.

import {referencesTo, resolveModule} from '../../api/references.js';
import type {WorkModule} from '../../api/types.js';
import {checkOptions, checkString, wrongType} from '../../common/checks.js';
import {getVariable, resolvePath} from '../../platform/environment.js';
import type {HostState} from '../../platform/host-state.js';
import {exists} from '../../platform/proc.js';
import {appPackage, type AppPackage} from '../../platform/search-paths.js';

const PACKAGE_FIELDS = [
    'name', 'version', 'prefix', 'datadir', 'libdir', 'pkgdatadir', 'pkglibdir', 'moduledir', 'localedir',
];

/** Options of `work_module`. */
export interface WorkModuleOptions {
    /** Paths of `.gresource` files for the worker to register. Under `imports.package`, the app's own by default. */
    resources?: readonly string[];
}

/**
 * Returns references to the functions that a module exports, without loading it.
 *
 * @param specifier a path relative to `base`, an absolute path, or a `file://` or `resource://` URI
 * @param base a URI, usually `import.meta.url`
 */
export function work_module<Module = Record<string, (data?: unknown) => unknown>>(
    specifier: string, base?: string | null, options?: WorkModuleOptions,
): WorkModule<Module> {
    const uri = resolveModule(specifier, base);
    const {resources = ownResources()} = checkOptions(options, ['resources']);
    if (!Array.isArray(resources))
        throw wrongType('resources', 'an array of paths', resources);
    const paths = resources.map((path, i) => resolvePath(checkString(`resources[${i}]`, path)));
    return referencesTo(uri, paths) as WorkModule<Module>;
}

/** The files that `imports.package.init()` registers, whether the app is installed or runs from Meson. */
function ownResources(): string[] {
    const {name, pkgdatadir} = appPackage();
    if (!name || !pkgdatadir)
        return [];

    const buildRoot = getVariable('MESON_SOURCE_ROOT') && getVariable('MESON_BUILD_ROOT');
    const sourceDir = buildRoot ? `${buildRoot}/src` : pkgdatadir;
    return [`${sourceDir}/${name}.src.gresource`, `${pkgdatadir}/${name}.data.gresource`].filter(exists);
}

/** @internal */
export function readAppState(): Partial<HostState> {
    const pkg = appPackage();
    if (!pkg.pkgdatadir)
        return {};
    const fields = Object.fromEntries(PACKAGE_FIELDS.map(name => [name, pkg[name]]));
    return {pkg: fields as AppPackage, hasGettext: 'N_' in globalThis};
}
