//! `residuum repl`, and the habits that `run` shares with Maude.

use crate::command::{Folder, PEANO, results, says, stdout};

#[test]
fn on_a_pipe_the_prompt_prints_what_run_does() {
    let commands = "red double(\n  s(z)) .\n***( a comment\nred z . )\nmod UP is protecting NAT . op up : Nat -> Nat .\n\
                    rl up(N:Nat) => up(s N:Nat) . endm\nrew [2] up(0) .\nparse 1 .\ncontinue 3 .\n\
                    search [2] up(0) =>* up(N:Nat) .\nshow path 1 .\nred in PEANO : z .\nq\nred z .\n";
    let folder = Folder::with(&[("peano.maude", PEANO), ("commands.maude", commands)]);
    let wanted = stdout(&folder.run(&["run", "peano.maude", "commands.maude"]).success());
    assert!(wanted.contains("up(5)"), "{wanted}");
    for engine in ["--interpret", "--native"] {
        let mut prompt = folder.command(&["repl", engine, "peano.maude"]);
        prompt.write_stdin(commands).assert().success().stderr("").stdout(wanted.clone());
    }
}

#[test]
fn a_fault_on_a_pipe_has_its_place_and_sets_the_status() {
    let folder = Folder::with(&[("peano.maude", PEANO)]);
    let outcome =
        folder.command(&["repl"]).write_stdin("load peano\nred nope .\nred z .\nred z").assert().code(1);
    assert_eq!(results(&outcome), ["Peano: z"]);
    says(&outcome, &["`nope`", "<prompt>:1:5", "this command never ends"]);
}

#[test]
fn files_without_a_command_are_run_and_a_dash_is_standard_input() {
    let text = format!("{PEANO}red double(s(z)) .\n");
    let folder = Folder::with(&[("peano.maude", &text)]);
    for arguments in [&["peano.maude"][..], &["--max-steps", "9", "peano.maude"], &["-"], &["run", "-"]] {
        assert_eq!(
            results(&folder.command(arguments).write_stdin(text.clone()).assert().success()),
            ["Peano: s(s(z))"]
        );
    }
    says(&folder.run(&["absent.maude"]).code(1), &["cannot read `absent.maude`"]);
    says(&folder.run(&["rum", "peano.maude"]).code(2), &["similar subcommand", "'run'"]);
    says(&folder.command(&["check", "-"]).write_stdin("red nope .").assert().code(1), &["<stdin>:1:5"]);
    let residual = stdout(&folder.run(&["specialize", "peano.maude"]));
    folder.command(&["specialize", "-"]).write_stdin(text).assert().success().stdout(residual.clone());
    folder.command(&["specialize", "peano.maude", "--check", "-"]).write_stdin(residual).assert().success();
}

#[test]
fn skipped_commands_are_counted_in_the_last_line_and_fail_a_strict_run() {
    let folder = Folder::with(&[
        ("some.maude", "srew 1 using idle .\ncontinue .\nred 1 .\n"),
        ("none.maude", "red 1 .\n"),
    ]);
    for (flags, status, line) in [(&[][..], 0, "warning"), (&["--strict"], 1, "error")] {
        let outcome = folder.run(&[&["run", "some.maude"], flags].concat()).code(status);
        assert_eq!(results(&outcome), ["NzNat: 1"]);
        let messages = String::from_utf8_lossy(&outcome.get_output().stderr);
        assert_eq!(messages.lines().last().unwrap(), format!("{line}: 2 commands were skipped"));
    }
    folder.run(&["run", "--strict", "none.maude"]).success().stderr("");
}

#[cfg(target_os = "linux")]
mod terminal {
    use std::fs::File;
    use std::io::{Read, Write};
    use std::os::fd::{FromRawFd, OwnedFd};
    use std::os::unix::process::CommandExt;
    use std::process::Child;
    use std::sync::mpsc::{Receiver, channel};
    use std::time::Duration;

    use super::*;

    /// The command, on a pseudo-terminal of its own.
    struct Terminal {
        child: Child,
        keyboard: File,
        screen: Receiver<Vec<u8>>,
        unread: String,
    }

    impl Terminal {
        fn open(folder: &Folder, arguments: &[&str]) -> Self {
            let (mut ours, mut theirs) = (0, 0);
            let size = libc::winsize { ws_row: 50, ws_col: 200, ws_xpixel: 0, ws_ypixel: 0 };
            // SAFETY: the call fills in two new descriptors, which nothing else owns.
            let (keyboard, line) = unsafe {
                assert_eq!(
                    libc::openpty(&mut ours, &mut theirs, std::ptr::null_mut(), std::ptr::null(), &size),
                    0
                );
                [ours, theirs]
                    .into_iter()
                    .for_each(|each| _ = libc::fcntl(each, libc::F_SETFD, libc::FD_CLOEXEC));
                (File::from_raw_fd(ours), OwnedFd::from_raw_fd(theirs))
            };
            let mut command = folder.process(arguments);
            command.env("TERM", "xterm").env("RESIDUUM_HISTORY", "history").env_remove("NO_COLOR");
            command.stdin(line.try_clone().unwrap()).stdout(line.try_clone().unwrap()).stderr(line);
            // SAFETY: between fork and exec the closure makes only system calls.
            unsafe {
                command.pre_exec(|| {
                    libc::setsid();
                    libc::ioctl(0, libc::TIOCSCTTY, 0);
                    libc::signal(libc::SIGINT, libc::SIG_DFL);
                    Ok(())
                });
            }
            let (mut display, (sender, screen)) = (keyboard.try_clone().unwrap(), channel());
            std::thread::spawn(move || {
                let mut bytes = [0; 4096];
                while let Ok(count @ 1..) = display.read(&mut bytes) {
                    _ = sender.send(bytes[..count].to_vec());
                }
            });
            Self { child: command.spawn().unwrap(), keyboard, screen, unread: String::new() }
        }

        /// Waits until `text` is shown.
        #[track_caller]
        fn sees(&mut self, text: &str) -> &mut Self {
            while !self.unread.contains(text) {
                let Ok(bytes) = self.screen.recv_timeout(Duration::from_secs(120)) else {
                    panic!("{text:?} is not in {:?}", self.unread);
                };
                self.unread += &String::from_utf8_lossy(&bytes).replace('\r', "");
            }
            self.unread.drain(..self.unread.find(text).unwrap() + text.len());
            self
        }

        fn press(&mut self, keys: &str) -> &mut Self {
            self.keyboard.write_all(keys.as_bytes()).unwrap();
            self
        }

        /// Types `keys` at the next prompt, and presses Enter.
        #[track_caller]
        fn enter(&mut self, keys: &str) -> &mut Self {
            self.sees("\x1b[?2004h").sees("> ").press(keys).press("\r")
        }
    }

    impl Drop for Terminal {
        fn drop(&mut self) {
            _ = self.child.kill();
            _ = self.child.wait();
        }
    }

    #[test]
    fn a_person_defines_errs_traces_interrupts_and_goes_on() {
        let folder = Folder::with(&[]);
        let mut terminal = Terminal::open(&folder, &["repl", "--interpret"]);
        PEANO.lines().for_each(|line| _ = terminal.enter(line));
        terminal.enter("red tripled(z) .").sees("unknown operator");
        terminal
            .enter("set trace on .")
            .enter("red double(z) .")
            .sees("*********** equation\neq double(z) = z .");
        terminal.enter("set trace off .").enter("red grow(z) .").sees("reduce in PEANO").press("\x03");
        terminal.sees("stopped in `grow`: it was interrupted");
        // Ctrl-C at the prompt drops what has been typed.
        terminal.enter("red double(").sees("\x1b[?2004h").sees("> ").press("\x03");
        terminal.enter("red quadr\t(s(z)) .").sees("result Peano: s(s(s(s(z))))\n");
        terminal.enter("\x1b[A").sees("result Peano: s(s(s(s(z))))\n");
        terminal.sees("> ").press("\x04");
        assert!(terminal.child.wait().unwrap().success());
        assert!(folder.read("history").contains("red quadruple(s(z)) ."));
    }

    #[test]
    fn native_code_is_interrupted_and_started_again() {
        let folder = Folder::with(&[("peano.maude", &PEANO.replace("grow(s(N))", "grow(N)"))]);
        let mut terminal = Terminal::open(&folder, &["repl", "--native", "peano.maude"]);
        terminal.enter("red z .");
        terminal.sees("result Peano: z").enter("red grow(z) .").sees("reduce in PEANO").press("\x03");
        terminal.sees("it was interrupted").enter("red double(s(z)) .").sees("result Peano: s(s(z))");
    }

    #[test]
    fn format_counts_on_a_terminal_and_not_in_a_pipe() {
        let text = "fmod BLOCK is sort S . op x : -> S [format (r o)] . op {_} : S -> S [format (d ++ni --ni d)] .\n\
                    op _;_ : S S -> S [assoc format (d d ni d)] . endfm\nred {x ; {x}} .\n";
        let folder = Folder::with(&[("block.maude", text)]);
        assert_eq!(results(&folder.run(&["block.maude"])), ["S: { x ; { x } }"]);
        let x = "\x1b[31mx\x1b[0m";
        Terminal::open(&folder, &["block.maude"])
            .sees(&format!("result S: {{\n  {x} ;\n  {{\n    {x}\n  }}\n}}\n"));
    }
}
