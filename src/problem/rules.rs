//! Stating the rules of switching.

use super::Problem;
use crate::check;
use crate::error::{Error, Result, ensure};
use crate::limits::{MAX_GRID_TIMES, MAX_INDEXED_SWITCHINGS, MAX_ROWS, MAX_SWITCHINGS};
use crate::memory;
use crate::switching::{Fixing, Start, SwitchRules, TimeRow};
use crate::tolerance::TIME_TOLERANCE;

impl Problem {
    /// Allows a switch at most `limit` changes from its state before time 0.
    pub fn set_max_switchings(&mut self, switch: usize, limit: usize) -> Result<()> {
        check::size("max_switchings", limit, MAX_SWITCHINGS)?;
        self.rules_of(switch)?.max_switchings = Some(limit);
        Ok(())
    }

    /// Sets the state of a switch before time 0 (default: off).
    pub fn set_start(&mut self, switch: usize, start: Start) -> Result<()> {
        self.rules_of(switch)?.start = start;
        Ok(())
    }

    /// Says how long the spell that runs at time 0 has already lasted, so that its dwell time and
    /// the longest on-spell count from its true beginning. With `None`, the default, that spell
    /// may end at once, and its length counts from time 0.
    pub fn set_spell_age(&mut self, switch: usize, age: Option<f64>) -> Result<()> {
        let age = age.map(|age| self.rounded_up_to_zero(age));
        age.map_or(Ok(()), |age| check::non_negative("spell age", age))?;
        self.rules_of(switch)?.age = age;
        Ok(())
    }

    /// Sets the shortest on-spell and off-spell between two consecutive switchings. The first and
    /// the last spell may be shorter.
    pub fn set_min_dwell(&mut self, switch: usize, on: f64, off: f64) -> Result<()> {
        check::non_negative("minimum dwell time on", on)?;
        check::non_negative("minimum dwell time off", off)?;
        self.rules_of(switch)?.dwell = [off, on];
        Ok(())
    }

    /// Sets the longest on-spell; infinity means none. It needs a positive off dwell time, since
    /// an off-spell of no length would get round it.
    pub fn set_max_on_spell(&mut self, switch: usize, length: f64) -> Result<()> {
        check_limit("longest on-spell", length)?;
        self.rules_of(switch)?.max_on_spell = length;
        Ok(())
    }

    /// Limits the total time for which a switch is on; infinity means no limit.
    pub fn set_max_on_time(&mut self, switch: usize, total: f64) -> Result<()> {
        let total = self.rounded_up_to_zero(total);
        check_limit("total on-time", total)?;
        self.rules_of(switch)?.max_on_time = total;
        Ok(())
    }

    /// Adds `cost` to the objective for each switching (default 0).
    pub fn set_switching_cost(&mut self, switch: usize, cost: f64) -> Result<()> {
        check::non_negative("switching cost", cost)?;
        self.rules_of(switch)?.switching_cost = cost;
        Ok(())
    }

    /// Forces a switch to be on, or off, from one time to a later one.
    pub fn add_forced_interval(
        &mut self,
        switch: usize,
        from: f64,
        to: f64,
        on: bool,
    ) -> Result<()> {
        let fixing =
            Fixing::interval(switch, (self.rounded_up_to_zero(from), to), on, &self.rules)?;
        let forced = &mut self.rules_of(switch)?.forced;
        check::size("forced intervals", forced.len() + 1, MAX_ROWS)?;
        Ok(memory::push("the forced intervals", forced, fixing)?)
    }

    /// Requires `lower ≤ Σ_j coefficients[j] · t_j ≤ upper` of a switch's switching times; an
    /// infinite limit means none. Set the switching limit first: there is one coefficient for
    /// each allowed switching, and at most [`MAX_INDEXED_SWITCHINGS`].
    ///
    /// Rows bind all of these times. They may coincide, or lie beyond the horizon, up to
    /// [`LATEST_SWITCHING`](crate::limits::LATEST_SWITCHING) horizons. Each that lies before the
    /// horizon is a switching to every other rule, even where it coincides with another.
    pub fn add_time_row(
        &mut self,
        switch: usize,
        coefficients: &[f64],
        lower: f64,
        upper: f64,
    ) -> Result<()> {
        let rules = self.rules_of(switch)?;
        check::size("rows on the switching times", rules.rows.len() + 1, MAX_ROWS)?;
        check_row_length(switch, rules, coefficients.len())?;
        check::numbers("row: coefficients", coefficients)?;
        if lower != f64::NEG_INFINITY {
            check::number("row: the lower limit", lower)?;
        }
        if upper != f64::INFINITY {
            check::number("row: the upper limit", upper)?;
        }
        ensure!(lower <= upper, "row: the lower limit {lower} exceeds the upper limit {upper}");
        let what = "the rows on the switching times";
        let coefficients = memory::copy(what, coefficients)?;
        Ok(memory::push(what, &mut rules.rows, TimeRow { coefficients, lower, upper })?)
    }

    /// Allows at most one of these switches to be on at a time.
    pub fn add_exclusive_group(&mut self, switches: &[usize]) -> Result<()> {
        ensure!(switches.len() >= 2, "an exclusive group needs at least 2 switches");
        check::size("exclusive groups", self.rules.exclusive.len() + 1, MAX_ROWS)?;
        self.check_distinct("exclusive group", switches)?;
        self.rules.exclusive.push(memory::copy("an exclusive group", switches)?);
        Ok(())
    }

    /// The size of the lists in the rules, which a clone copies.
    pub(super) fn rule_bytes(&self) -> usize {
        let of_row = |row: &TimeRow| size_of::<TimeRow>() + size_of_val(&row.coefficients[..]);
        let of_switch = |rules: &SwitchRules| {
            size_of_val(&rules.forced[..]) + rules.rows.iter().map(of_row).sum::<usize>()
        };
        let groups = self.rules.exclusive.iter().map(|group| size_of_val(&group[..]));
        self.rules.switches.iter().map(of_switch).chain(groups).sum()
    }

    /// Lets a switch toggle only at these increasing times, and at most once at each, in place of
    /// any earlier grid. A switching at time 0 needs 0 among them. Times past the horizon are
    /// ignored.
    pub fn set_switching_grid(&mut self, switch: usize, times: &[f64]) -> Result<()> {
        check::size("switching grid: times", times.len(), MAX_GRID_TIMES)?;
        check::numbers("switching grid: times", times)?;
        if times.len() > 1 {
            check::increasing_times("switching grid", times)?;
        }
        times.first().map_or(Ok(()), |&first| {
            check::non_negative("switching grid: the first time", first)
        })?;
        self.rules_of(switch)?.grid = Some(memory::shared("a switching grid", times)?);
        Ok(())
    }

    /// Lets a switch toggle at any time again.
    pub fn clear_switching_grid(&mut self, switch: usize) -> Result<()> {
        self.rules_of(switch).map(|rules| rules.grid = None)
    }

    /// Makes these switches the stages of one heater: each is on only while the one before it in
    /// the list is on. Stages may toggle at the same moment.
    pub fn add_stages(&mut self, switches: &[usize]) -> Result<()> {
        ensure!(switches.len() >= 2, "a list of stages needs at least 2 switches");
        check::size("lists of stages", self.rules.stages.len() + 1, MAX_ROWS)?;
        self.check_distinct("stages", switches)?;
        for (entry, &earlier) in switches.iter().enumerate() {
            let needed = self.rules.needed_by(earlier);
            if let Some(later) = switches[entry + 1..].iter().find(|&&later| needed[later]) {
                return Err(Error::Invalid(format!(
                    "stages: this list puts switch {earlier} before switch {later}, which contradicts \
                     an earlier list"
                )));
            }
        }
        self.rules.stages.push(switches.to_vec());
        Ok(())
    }

    /// Removes every list of stages.
    pub fn clear_stages(&mut self) {
        self.rules.stages.clear();
    }

    /// Removes every rule of every switch, switching limits included.
    pub fn clear_rules(&mut self) {
        self.rules.switches.fill(SwitchRules::default());
        self.rules.exclusive.clear();
        self.clear_stages();
    }

    /// Requires what no single call can: that the rules together bound the number of switchings.
    pub(super) fn check_rules(&self) -> Result<()> {
        for (switch, rules) in self.rules.switches.iter().enumerate() {
            let needs_no_count = rules.switching_cost > 0.0 || rules.grid.is_some();
            ensure!(
                rules.max_switchings.is_some() || rules.has_dwell() || needs_no_count,
                "switch {switch} has no switching limit: set max_switchings, a positive dwell time, a \
                 positive switching cost or a switching grid (a custom rule needs one of them beside it, too)"
            );
            if !needs_no_count {
                let what = format!("switch {switch}: switchings that fit between its dwell times");
                check::size(&what, rules.most_switchings(self.horizon()), MAX_SWITCHINGS)?;
            }
            ensure!(
                rules.max_on_spell == f64::INFINITY || rules.dwell[0] > 0.0,
                "switch {switch}: a longest on-spell needs a positive off dwell time"
            );
            ensure!(
                rules.age.is_none() || rules.start != Start::Free,
                "switch {switch}: a spell age needs a start that is on or off, not free"
            );
            for row in &rules.rows {
                check_row_length(switch, rules, row.coefficients.len())?;
            }
        }
        Ok(())
    }

    /// Requires the length that [`add_time_row`](Self::add_time_row) does.
    pub(crate) fn check_time_row_length(&self, switch: usize, length: usize) -> Result<()> {
        check::switch(switch, self.switches())?;
        check_row_length(switch, &self.rules.switches[switch], length)
    }

    /// A time that is negative by no more than the tolerance, as a remainder may be, is 0.
    fn rounded_up_to_zero(&self, time: f64) -> f64 {
        if (-TIME_TOLERANCE * self.horizon()..0.0).contains(&time) { 0.0 } else { time }
    }

    fn check_distinct(&self, what: &str, switches: &[usize]) -> Result<()> {
        for (entry, &switch) in switches.iter().enumerate() {
            check::switch(switch, self.switches())?;
            ensure!(
                !switches[..entry].contains(&switch),
                "{what}: switch {switch} is listed twice"
            );
        }
        Ok(())
    }

    fn rules_of(&mut self, switch: usize) -> Result<&mut SwitchRules> {
        check::switch(switch, self.switches())?;
        Ok(&mut self.rules.switches[switch])
    }
}

fn check_limit(what: &str, limit: f64) -> Result<()> {
    if limit == f64::INFINITY { Ok(()) } else { check::non_negative(what, limit) }
}

fn check_row_length(switch: usize, rules: &SwitchRules, length: usize) -> Result<()> {
    let limit = rules.max_switchings;
    ensure!(
        limit == Some(length),
        "row: it has {length} coefficients, one for each switching, but the switching limit of \
         switch {switch} is {}",
        limit.map_or("not set".to_owned(), |limit| limit.to_string())
    );
    let what = format!("switch {switch}: switchings under rows on their times");
    check::size(&what, length, MAX_INDEXED_SWITCHINGS)
}
