jasmine = find_program('jasmine', required: false)
runner = jasmine.found() ? jasmine : find_program('gjs', required: false, disabler: true)
runner_args = jasmine.found() ? ['--module', '--tap', '--no-config'] : ['-m', files('harness/run.js')]

foreach spec : run_command('sh', '-c', 'cd "$0" && ls */*/*.spec.js', meson.current_source_dir() / 'specs', check: true).stdout().split()
    test(fs.name(spec).split('.')[0], runner, args: runner_args + files('specs' / spec), protocol: 'tap', timeout: 900, depends: rebuild)
endforeach
