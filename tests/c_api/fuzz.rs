//! The calls of `tests/c/fuzz.c`, written from the header so that a new call is fuzzed at once.

use std::fmt::Write;

/// A parameter, or a function's name and return type, with the stars counted in the type.
struct Declaration<'a> {
    kind: &'a str,
    name: &'a str,
}

impl<'a> Declaration<'a> {
    fn parse(text: &'a str) -> Self {
        let (kind, name) = text.split_at(text.rfind([' ', '*']).unwrap() + 1);
        Self { kind: kind.trim(), name }
    }

    /// The type without `const` and stars.
    fn base(&self) -> &'a str {
        self.kind.trim_start_matches("const ").trim_end_matches([' ', '*'])
    }

    /// For a pointer to a handle that the call makes, the kind of handle.
    fn made(&self) -> Option<&'a str> {
        self.base().strip_prefix("swb_").filter(|_| self.kind.ends_with("**"))
    }

    /// A C expression for a random argument.
    fn any(&self) -> String {
        let (base, name) = (self.base(), self.name);
        if self.made().is_some() {
            "one_in(50) ? NULL : &made".into()
        } else if self.kind == "const char *const *" {
            format!("any_text_array(\"{name}\")")
        } else if !self.kind.ends_with('*') || base.starts_with("swb_") || base == "void" {
            format!("any_{base}(\"{name}\")")
        } else if self.kind.starts_with("const") && !self.kind.ends_with("**") {
            format!("any_{base}_array(\"{name}\")")
        } else {
            "any_buffer()".into()
        }
    }
}

struct Call<'a> {
    function: Declaration<'a>,
    parameters: Vec<Declaration<'a>>,
}

impl<'a> Call<'a> {
    fn parse(prototype: &'a str) -> Option<Self> {
        let (function, parameters) = prototype.trim().strip_suffix(");")?.split_once('(')?;
        let parameters = parameters.split(',').map(str::trim).filter(|&text| text != "void");
        let parameters = parameters.map(Declaration::parse).collect();
        Some(Self { function: Declaration::parse(function), parameters })
    }

    /// The kind of handle that this call frees.
    fn frees(&self) -> Option<&'a str> {
        self.function.name.strip_prefix("swb_")?.strip_suffix("_free")
    }

    /// The body of a C function that makes the call, and returns whether it worked.
    fn with_random_arguments(&self) -> String {
        if let Some(kind) = self.frees() {
            return format!("keep_{kind}(NULL);\nreturn 1;\n");
        }
        let made = self.parameters.iter().find_map(Declaration::made);
        let mut body = made.map_or(String::new(), |kind| format!("swb_{kind} *made = NULL;\n"));
        for parameter @ Declaration { kind, name } in &self.parameters {
            writeln!(body, "{kind} {name} = {};", parameter.any()).unwrap();
            if matches!(*kind, "swb_solver *" | "swb_node *") {
                writeln!(body, "LIMIT({}, {name});", &parameter.base()[4..]).unwrap();
            }
        }
        let names: Vec<_> = self.parameters.iter().map(|parameter| parameter.name).collect();
        let call = format!("{}({})", self.function.name, names.join(", "));
        if self.function.kind != "swb_status" {
            return format!("{body}{call};\nreturn 1;\n");
        }
        writeln!(body, "swb_status status = {call};\ncheck_status(status);").unwrap();
        if let Some(kind) = made {
            body += "CHECK((made != NULL) == (status == SWB_OK));\n";
            body += if kind == "result" { "if (made) check_result(made);\n" } else { "" };
            writeln!(body, "if (made) keep_{kind}(made);").unwrap();
        }
        body + "return status == SWB_OK;\n"
    }

    fn with_zeros(&self) -> String {
        let zeros = vec!["0"; self.parameters.len()].join(", ");
        let call = format!("{}({zeros})", self.function.name);
        match self.function.kind {
            "swb_status" => format!("CHECK({call} == SWB_ERROR_INVALID);\n"),
            _ => format!("{call};\n"),
        }
    }
}

/// The text of `calls.inc`.
pub fn calls() -> String {
    let header = std::fs::read_to_string(crate::program::root().join("include/switchbound.h"));
    let header = header.unwrap();
    let (_, functions) = header.split_once("extern \"C\" {").unwrap();
    let prototypes = functions.split("\n\n").filter_map(|item| item.rsplit("*/").next());
    let calls: Vec<Call> = prototypes.filter_map(Call::parse).collect();
    assert_eq!(calls.len(), include_str!("symbols.txt").lines().count());

    let each = |write: &dyn Fn(&Call) -> Option<String>| calls.iter().filter_map(write).collect();
    let parts: [String; 9] = [
        each(&|call| Some(format!("POOL({})\n", call.frees()?))),
        each(&|call| {
            let (name, body) = (call.function.name, call.with_random_arguments());
            Some(format!("static int fuzz_{name}(void) {{\n{body}}}\n"))
        }),
        "static const struct { const char *name; int (*make)(void); } CALLS[] = {\n".into(),
        each(&|call| Some(format!("{{\"{0}\", fuzz_{0}}},\n", call.function.name))),
        "};\nstatic void empty_pools(void) {\n".into(),
        each(&|call| Some(format!("empty_{}_pool();\n", call.frees()?))),
        "}\nstatic void call_all_with_zeros(void) {\n".into(),
        each(&|call| Some(call.with_zeros())),
        "}\n".into(),
    ];
    parts.concat()
}
