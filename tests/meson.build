# An installed jasmine may not run: jasmine-gjs 3.10 needs GJS 1.76. So try it on one small spec.
jasmine = find_program('jasmine', required: false)
jasmine_args = ['--module', '--tap', '--no-config']
use_jasmine = jasmine.found() and run_command(jasmine, jasmine_args, files('harness/probe.spec.js'), check: false).returncode() == 0
if jasmine.found() and not use_jasmine
    message('The installed jasmine cannot run a spec, so the specs use the bundled runner.')
endif
runner = use_jasmine ? jasmine : find_program('gjs', required: false, disabler: true)
runner_args = use_jasmine ? jasmine_args : ['-m', files('harness/run.js')]

foreach spec : run_command('sh', '-c', 'cd "$0" && find * -name "*.spec.js" | sort', meson.current_source_dir() / 'specs', check: true).stdout().split()
    test(fs.name(spec).split('.')[0], runner, args: runner_args + files('specs' / spec), protocol: 'tap', timeout: 900, depends: rebuild)
endforeach
