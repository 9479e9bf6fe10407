project('gjs-workers', version: '1.0.0', license: 'MIT', meson_version: '>= 0.59')

# Meson never downloads anything. A release archive comes with dist/ built; a checkout builds it
# with the tools that `npm ci` has put there.
fs = import('fs')
distdir = meson.current_source_dir() / 'dist'
rebuild = []
if fs.is_dir('node_modules/typescript')
    build_dist = [find_program('node'), files('scripts/build.js'), '--if-stale']
    run_command(build_dist, check: true)
    rebuild = custom_target('modules', command: build_dist, output: 'modules.log', capture: true,
        build_always_stale: true, build_by_default: true)
elif not fs.exists('dist/index.js')
    error('dist/ is not built. Run "npm ci" in', meson.current_source_dir(), 'first, or use a release archive.')
endif

# For an app's GResource description, with `distdir` among its source folders.
gresource_entries = ''
foreach module : run_command('sh', '-c', 'cd "$0" && find . -name "*.js" | LC_ALL=C sort', distdir, check: true).stdout().split()
    gresource_entries += '<file alias="gjs-workers/@0@">@0@</file>\n'.format(module.substring(2))
endforeach

moduledir = get_option('prefix') / (get_option('moduledir') == '' ? get_option('datadir') / 'gjs-workers' : get_option('moduledir'))
meson.override_dependency('gjs-workers', declare_dependency(variables: {'moduledir': moduledir}))
if get_option('install')
    install_subdir('dist', install_dir: moduledir, strip_directory: true)
endif

if not meson.is_subproject()
    import('pkgconfig').generate(name: 'gjs-workers', description: 'GThreadPool and GsWorkerThread for GJS',
        dataonly: true, variables: {'moduledir': moduledir})
    meson.add_dist_script('sh', '-c', 'cd "$0" && cp -R dist dist-core dist-extension "$MESON_PROJECT_DIST_ROOT" && cp -R tests/vendor "$MESON_PROJECT_DIST_ROOT/tests"',
        meson.current_source_dir())
    # An app may commit the unpacked archive, and this file would keep the built folders out of that commit.
    meson.add_dist_script('sh', '-c', 'rm "$MESON_PROJECT_DIST_ROOT/.gitignore"')
    subdir('tests')
endif
